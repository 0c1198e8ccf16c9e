from pydependshm.cli.main import run

run()
