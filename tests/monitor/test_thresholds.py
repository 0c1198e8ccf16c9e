"""Every threshold earns its place: a round comes out worse when it is switched off or moved far."""

from functools import cache

import pytest
from pydantic import ValidationError

from pydependshm.monitor import settings
from pydependshm.monitor.settings import (
    EXCITATION,
    PAIRS,
    REPAIR,
    SCREENS,
    STRUCTURE,
    TRANSMISSIBILITY,
    WEATHER,
    WIRING,
)
from tests.monitor import seeded_cases as cases
from tests.monitor import structure_cases as structures

NEVER = 1e9

# The settings, the threshold, its value when off, and the family and seed of a round that needs it.
NEEDS = [
    (SCREENS, "gap_share", 1, cases.gaps, 5),
    (SCREENS, "bridged_gap_samples", 0, cases.gaps, 6),
    (SCREENS, "stuck_samples", 2, cases.wander, 62),
    (SCREENS, "stuck_energy_share", 1, cases.stuck_midway, 0),
    (SCREENS, "moving_steps", 0, cases.calm, 20),
    (SCREENS, "rail_share", 0, cases.earthquake, 30),
    (SCREENS, "rail_excess_samples", 0, cases.strong, 0),
    (SCREENS, "least_offset_sigmas", 0, cases.earthquake, 1),
    (SCREENS, "least_trend_sigmas", 0, cases.delay, 1),
    (SCREENS, "least_quarter_offset_sigmas", 0, cases.delay, 1),
    (SCREENS, "offset_scatter_sigmas", 0, cases.wander, 60),
    (SCREENS, "trend_scatter_sigmas", 0, cases.wander, 0),
    (SCREENS, "quarter_offset_scatter_sigmas", 0, cases.wander, 0),
    (SCREENS, "gravity_sigmas", NEVER, cases.tilt, 0),
    (SCREENS, "tilt_g", 0, cases.tilt, 1),
    (SCREENS, "tilt_sigmas", 0, cases.offset, 5),
    (SCREENS, "tilt_without_unit_sigmas", 0, cases.offset_without_unit, 1),
    (PAIRS, "round_sigmas", 0, cases.local_noise, 4),
    (PAIRS, "quarter_sigmas", 0, cases.local_noise, 0),
    (PAIRS, "least_quarter_gain_db", 0.01, cases.calm, 8),
    (PAIRS, "least_noise_db", 0.01, cases.continuous, 13),
    (PAIRS, "least_rolloff_db", 0.01, cases.calm, 8),
    (PAIRS, "least_phase_loss", 0.01, cases.weather, 0),
    (PAIRS, "least_lag_samples", 0.01, cases.delay, 0),
    (PAIRS, "least_information_loss", 0.01, cases.damage, 8),
    (PAIRS, "frequency_play", 0, cases.earthquake, 1),
    (EXCITATION, "strong_factor", NEVER, cases.slipping, 0),
    (EXCITATION, "strong_event_factor", 8, cases.slipping, 3),
    (EXCITATION, "brief_factor", NEVER, cases.calm, 34),
    (EXCITATION, "steady_factor", 1, cases.faulty_baseline, 0),
    (EXCITATION, "event_duration_share", 1, cases.continuous, 4),
    (EXCITATION, "event_rise_factor", 1, cases.continuous, 0),
    (EXCITATION, "longest_event_s", 1e4, cases.continuous, 12),
    (EXCITATION, "longest_unmarked_event_s", 600, cases.continuous, 8),
    (TRANSMISSIBILITY, "least_error", 1e-4, cases.recorded, 70),
    (TRANSMISSIBILITY, "incoherent_bias_share", 0, cases.recorded, 4),
    (TRANSMISSIBILITY, "resonance_play_bands", 0, cases.recorded, 4),
    (TRANSMISSIBILITY, "unrelated_error", 100, cases.faulty_baseline, 0),
    (TRANSMISSIBILITY, "correlated_error", 1000, cases.recorded, 4),
    (TRANSMISSIBILITY, "blame_log_likelihood", 0.1, cases.recorded, 4),
    (TRANSMISSIBILITY, "vetting_factor", 1, cases.recorded_baseline, 0),
    (TRANSMISSIBILITY, "confirm_log_likelihood", -1000, cases.recorded_fault, 52),
    (TRANSMISSIBILITY, "explained_share", 0, cases.recorded_fault, 8),
    (TRANSMISSIBILITY, "least_gain_factor", 1.01, cases.strong, 0),
    (TRANSMISSIBILITY, "uneven_gain_factor", NEVER, cases.resonant_gain, 0),
    (TRANSMISSIBILITY, "noise_rise_factor", NEVER, cases.earthquake_fault, 52),
    (TRANSMISSIBILITY, "steady_noise_factor", NEVER, cases.recorded, 58),
    (TRANSMISSIBILITY, "harmful_noise_share", 0, cases.recorded, 92),
    (TRANSMISSIBILITY, "kept_coherence_share", 1e-9, cases.faulty_baseline, 0),
    (TRANSMISSIBILITY, "implausible_gain_factor", NEVER, cases.faulty_baseline, 5),
    (TRANSMISSIBILITY, "suspicious_size_factor", NEVER, cases.faulty_baseline, 4),
    (WIRING, "least_chi_square", 1, cases.short_baseline, 13),
    (WIRING, "residual_share", NEVER, cases.damage, 2),
    (REPAIR, "rebuild_factor", 0, cases.barely_related, 0),
    (REPAIR, "keep_undone_factor", 0, cases.local_noise, 13),
    (REPAIR, "spike_sigmas", 1, cases.fault, 4),
    (REPAIR, "healthy_end_log_likelihood", NEVER, cases.fault, 36),
    (REPAIR, "gain_fit_r2", 0, cases.fault, 56),
    (REPAIR, "least_slope_share", 0, cases.fault, 34),
    (REPAIR, "whole_lag_samples", 0, cases.wander, 4),
    (REPAIR, "noise_rise_factor", NEVER, cases.fault, 107),
    (REPAIR, "glitch_factor", 1e30, cases.after_a_glitch, 0),
]
STRUCTURE_NEEDS = [
    (EXCITATION, "event_variance_factor", 1e4, structures.damage_in_an_earthquake, 0),
    (STRUCTURE, "shape_wander", 0, structures.wandering_shapes, 0),
    (STRUCTURE, "uneven_weather_share", 0, structures.uneven_weather, 1),
    (STRUCTURE, "common_shift", 0.0001, structures.uneven_weather, 0),
    (STRUCTURE, "own_shift", 0, structures.one_mode_strays, 0),
    (STRUCTURE, "softening_shift", 0, structures.earthquake, 0),
    (STRUCTURE, "crosstalk_factor", 0, structures.without_the_lowest_sensor, 6),
    (STRUCTURE, "event_wander", 0, structures.earthquake_of_another_kind, 0),
    (STRUCTURE, "lone_shift", NEVER, structures.machine, 0),
    (STRUCTURE, "surrogate_error", 0.001, structures.by_sensors, 2),
    (STRUCTURE, "model_error", 30, structures.girder_by_parts, 0),
    (STRUCTURE, "confidence", 0, structures.by_parts, 0),
    (STRUCTURE, "explained_share", 0, structures.everywhere_at_once, 0),
    (STRUCTURE, "further_share", 2, structures.by_parts, 0),
    (STRUCTURE, "fault_share", 0, structures.one_entry_strays, 1),
    (STRUCTURE, "least_gain_error", 0, structures.tiny_gain, 0),
    (STRUCTURE, "act_gain_factor", 1.01, structures.small_gain, 0),
    (STRUCTURE, "beside_damage_factor", 0, structures.girder_by_sensors, 2),
    (STRUCTURE, "detectable_factor", 0.8, structures.at_the_detectable_loss, 2),
    (STRUCTURE, "trusted_misfit", NEVER, structures.at_the_detectable_loss_of_a_section, 0),
    (STRUCTURE, "blind_shift", NEVER, structures.scattered_widely, 0),
    (STRUCTURE, "blind_factor", NEVER, structures.nearly_still, 0),
    (STRUCTURE, "sharp_loss", 0, structures.noisier_than_a_clean_baseline, 1),
    (STRUCTURE, "least_sensors_share", 0, structures.three_missing, 0),
    (STRUCTURE, "least_modes_share", 0, structures.few_modes_found, 0),
    (STRUCTURE, "least_events", 1, structures.damage_after_one_event, 0),
    (WEATHER, "mistracked_sigmas", NEVER, structures.mistracked, 0),
    (WEATHER, "mistracked_again_share", 0, structures.mistracked_in_a_row, 0),
    (WEATHER, "frost_sigmas", NEVER, structures.after_frost, 0),
    (WEATHER, "season_shift", 0, structures.another_season, 0),
    (WEATHER, "own_share", 0, structures.unlearnt_frost, 0),
    (WEATHER, "season_share", 0, structures.drifting_with_the_date, 0),
    (WEATHER, "year_share", 0, structures.another_year, 0),
    (WEATHER, "slope_error", 0, structures.hotter_than_learnt, 0),
    (WEATHER, "least_lasting_shift", 0, structures.steady_in_a_laboratory, 0),
    (WEATHER, "column_gain_share", -1, structures.with_a_useless_column, 0),
]
usual_baseline = cache(cases.learn_baseline)


@pytest.mark.parametrize("need", NEEDS, ids=lambda need: need[1])
def test_a_round_comes_out_worse_without_the_threshold(need, request, monkeypatch):
    group, name, off, family, seed = need
    measured = request.getfixturevalue("measured") if family in cases.RECORDED else None
    case = cases.make_case(family, seed, measured)
    with_it = cases.mistakes(case, usual_baseline(case.healthy))
    monkeypatch.setitem(vars(group), name, off)
    assert len(cases.mistakes(case, cases.learn_baseline(case.healthy))) > len(with_it)


@pytest.mark.parametrize("need", STRUCTURE_NEEDS, ids=lambda need: need[1])
def test_the_structure_is_judged_worse_without_the_threshold(need, monkeypatch):
    group, name, off, family, seed = need
    with_it = family(seed)
    monkeypatch.setitem(vars(group), name, off)
    assert family(seed) > with_it


def test_every_threshold_has_such_a_round():
    groups = [each for each in vars(settings).values() if isinstance(each, settings.Settings)]
    thresholds = {(type(group), name) for group in groups for name in vars(group)}
    assert thresholds == {(type(group), name) for group, name, *_ in NEEDS + STRUCTURE_NEEDS}


def test_a_threshold_is_validated_and_stays_as_it_is():
    with pytest.raises(ValidationError, match="gap_share"):
        settings.ScreenSettings(gap_share=2)
    with pytest.raises(ValidationError, match="frozen"):
        SCREENS.gap_share = 0.5
