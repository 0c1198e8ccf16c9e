import pytest

from pydependshm.emulator import Channel, load_hardware, load_kernel_costs
from pydependshm.errors import InputError


@pytest.fixture
def table(tmp_path):
    def write(text):
        path = tmp_path / "mine.toml"
        path.write_bytes(text.encode("latin-1"))
        return path

    return write


def test_every_figure_has_a_mark_and_a_source():
    hardware = load_hardware()
    sections = hardware.model_dump(exclude={"provenance", "accelerometers"})
    sections |= {f"accelerometers.{name}": dict(s) for name, s in hardware.accelerometers.items()}
    keys = {f"{name}.{key}" for name, section in sections.items() for key in section}
    assert keys - hardware.provenance.keys() == {
        "clock.residual_ppm",
        "clock.sync_period_s",
        "clock.sync_ms",
    }
    assert keys > hardware.provenance.keys()
    assert all(note.model_fields_set == {"mark", "source"} for note in hardware.provenance.values())


def test_a_users_file_replaces_only_its_own_figures(table):
    hardware = load_hardware(
        table('[board]\ndeep_sleep_ma = { value = 0.1, mark = "measured", source = "our meter" }')
    )
    assert hardware.board.deep_sleep_ma == 0.1
    assert hardware.provenance["board.deep_sleep_ma"].source == "our meter"
    assert hardware.radio == load_hardware().radio
    assert load_hardware().board.deep_sleep_ma == 0.39


def test_a_user_can_add_an_accelerometer():
    figures = dict(load_hardware().accelerometers["shm_a"]) | {"noise_mg": 0.01}
    hardware = load_hardware().changed({"accelerometers": {"mine": figures}})
    assert hardware.accelerometers["mine"].noise_mg == 0.01


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[radio]\nrecieve_ma = 3",
            "radio.recieve_ma: unknown figure; did you mean radio.receive_ma",
        ),
        ("radio = 3", "radio: unknown figure"),
        ("[radio]\nreceive_ma = -3", "radio.receive_ma: .* greater than"),
        ("[radio]\nreceive_ma = nan", "radio.receive_ma: .* finite"),
        ("[radio]\nreceive_ma = true", "radio.receive_ma: .* valid number"),
        ("[radio]\ntransmit_ma = [1]", "radio: transmit_ma needs one value for each of the 8"),
        ("[radio]\nfirst_backoff_ticks = [9, 1]", "least, most"),
        ("[board]\nlowest_clock_ma = 50", "board: .* must rise"),
        ("[board]\nsecond_clock_radio_ma = 500", "negative idle current"),
        ('[battery]\nvolts = { mark = "read" }', "battery.volts: has no value"),
        ('[battery]\nvolts = { value = 3, mark = "sure" }', "battery.volts.mark: "),
        ("[accelerometers.mine]\nbits = 8", "accelerometers.mine.step_mg: Field required"),
        ("format = 2", "reads format 1"),
        ("[radio", "not TOML"),
        ("\xff", "not TOML"),
    ],
)
def test_a_bad_hardware_file_is_refused_by_key(table, text, message):
    with pytest.raises(InputError, match=f"mine.toml: .*{message}"):
        load_hardware(table(text))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.toml: cannot read"):
        load_hardware(tmp_path / "absent.toml")


def test_a_kernel_costs_its_constant_plus_its_sizes(table):
    costs = load_kernel_costs(table("[filter]\nconstant = 100\ntaps = 2.5\nsamples = 7"))
    assert costs.cycles("filter", {"taps": 4, "samples": 10}) == 180
    assert load_kernel_costs().kernels.keys() < costs.kernels.keys()
    with pytest.raises(InputError, match="did you mean filter"):
        costs.cycles("filtre", {})
    with pytest.raises(InputError, match="takes sizes"):
        costs.cycles("filter", {"taps": 4})


@pytest.mark.parametrize("text", ["filter = 3", "[filter]\ntaps = -1", '[filter]\ntaps = "3"'])
def test_a_bad_cost_table_is_refused(table, text):
    with pytest.raises(InputError, match=r"mine\.toml: filter"):
        load_kernel_costs(table(text))


@pytest.mark.parametrize(
    "options",
    [
        {"extra_loss": 1.5},
        {"exponent": float("nan")},
        {"links_db": {(0, 1): -3}},
        {"noise_trace_dbm": [-90, float("inf")]},
    ],
)
def test_a_bad_channel_is_refused(options):
    with pytest.raises(InputError, match="channel: "):
        Channel(**options)
