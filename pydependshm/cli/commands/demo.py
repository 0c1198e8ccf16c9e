"""dependshm demo"""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def command(
    context: typer.Context,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the files go.")] = Path(
        "dependshm-demo"
    ),
) -> None:
    """Run the paper's ten-floor experiment on simulated recordings."""
    from pydependshm.study.demo import STORY, WINDOW_S, write_demo_files

    files = write_demo_files(out)
    print(STORY)
    learn = [files.healthy, "--layout", files.layout, "--window", WINDOW_S, "-o", files.baseline]
    check = [files.baseline, files.later, "--repaired", files.repaired, "--report", files.report]
    check += ["--note", "Simulated data"]
    # The commands shown are the very ones that run.
    for step in (["learn", *map(str, learn)], ["check", *map(str, check)]):
        print(f"$ dependshm {shlex.join(step)}\n", flush=True)
        context.find_root().command.main(step, "dependshm", standalone_mode=False)
        print()
    print("Run the same two commands on your own recordings; `dependshm inspect FILE` shows how")
    print("a file is read.")
