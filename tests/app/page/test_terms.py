"""The terms beyond a contact gas in the page's forms and links."""

import pytest

from becflow.app.components.links import read_settings, write_settings
from becflow.app.plotting.charts import chart
from becflow.solver import Settings, further_terms, outputs, solve
from tests.app.page.test_forms import form_for

DYSPROSIUM = Settings(species="Dy164", atoms=300, scattering_length=140, trap_hz=(20, 20, 2000))
PAIR = Settings(species="Rb87", species_2="Na23", masses=(0.5, 0.5), atoms=300, scattering_length=(100, 70, 54),
                trap_hz=(20, 20, 2000), trap_hz_2=(25, 25, 2500))


def edit(form, name, value):
    """Gives what the form then remarks."""
    form.edit(name, value)
    assert not form.errors
    return " ".join(text for text, _ in form.remarks.values())


def at_hand(form):
    return [name for name, field in form.fields.items() if not field.fold][3:-1]


def test_a_switch_brings_a_terms_fields_and_the_thickness_that_it_needs():
    form = form_for(Settings(beta=100))
    assert "l = 0.5" in edit(form, "term:beta_dipole", True)
    edit(form, "term:beta_lhy", True)
    edit(form, "dipole_tilt", "30")
    assert at_hand(form) == ["beta", "beta_dipole", "dipole_tilt", "thickness", "beta_lhy"]
    assert form.fields["beta_dipole"].slider[0] > 0
    edit(form, "term:beta_lhy", False)
    edit(form, "term:beta_dipole", False)
    assert form.editor.settings == Settings(beta=100) and at_hand(form) == ["beta"]
    edit(form, "term:beta_dipole", True)
    assert form.editor.settings == Settings(beta=100, beta_dipole=50, dipole_tilt=30, thickness=0.5)


def test_what_was_typed_for_the_dipoles_goes_and_returns_with_them():
    form = form_for(first := Settings(beta=80, beta_dipole=40, dipole_tilt=40, thickness=0.2))
    edit(form, "dim", "1")
    assert form.editor.settings == Settings(dim=1, beta=80)
    edit(form, "dim", "2")
    assert form.editor.settings == first


def test_dipoles_follow_the_dimension_and_the_model_and_say_when_they_cannot():
    form = form_for(first := Settings(dim=3, gamma=(1, 1, 16), beta=100, beta_dipole=40, dipole_tilt=20))
    assert "l = 0.25" in edit(form, "dim", "2")
    assert "left out: dipoles (β_d = 40)" in edit(form, "dim", "1")
    edit(form, "dim", "3")
    assert form.editor.settings == first
    assert "left out: dipoles" in edit(form, "components", "3")
    edit(form, "components", "1")
    assert form.editor.settings == first


def test_the_coupled_model_keeps_a_mixtures_couplings_and_names_what_it_cannot_keep():
    form = form_for(first := Settings(dim=1, masses=(0.5, 0.5), beta=(100, 60, 80), mass_ratio=0.5))
    assert "m₂/m₁ = 0.5" in edit(form, "components", "coupled")
    edit(form, "term:recoil", True)
    assert form.editor.settings == Settings(dim=1, beta=(100, 60, 80), rabi=2, recoil=0.8)
    assert {"beta:1", "rabi", "detuning", "recoil"} <= {name for name, field in form.fields.items() if not field.fold}
    assert "k_R = 0.8" in edit(form, "components", "2")
    assert form.editor.settings == first


@pytest.mark.parametrize("first", [DYSPROSIUM.replace(dipole_length=100), PAIR])
@pytest.mark.parametrize(("name", "others"), [("components", ["coupled", "3", "2", "1"]), ("dim", ["1", "3"])])
def test_an_experiment_survives_every_other_model_and_dimension(first, name, others):
    form = form_for(first)
    back = form.fields[name].value
    for other in [other for other in others if other != back and (name, other, first) != ("dim", "3", PAIR)]:
        edit(form, name, other)
        assert form.editor.settings.atoms == 300
        edit(form, name, back)
        lengths = form.editor.settings.scattering_length  # the Model menu offers its own a₁₂
        assert form.editor.settings == first.replace(scattering_length=lengths)


def test_a_strength_follows_the_experiment_until_it_is_typed_and_again_once_it_is_cleared(open_tab):
    tab = open_tab("species=Dy164&atoms=300&scattering-length=140&trap-hz=20,20,2000&start=auto&tol=1e-6&points=48")
    assert (tab.field("beta_lhy").value, tab.field("beta_lhy").automatic) == ("", f"{DYSPROSIUM.beta_lhy:.4g}")
    tab.steps(1)
    for name, value, expected in [("scattering_length", "150", {}), ("beta_lhy", "0", {"beta_lhy": 0}),
                                  ("beta_lhy", "3", {"beta_lhy": 3}), ("beta_lhy", "", {})]:
        assert tab.set(name, value) is None
        tab.finish()
        energy = solve(DYSPROSIUM.replace(scattering_length=150, method="pcg", **expected), warn=False).energy
        assert [float(text) for text in tab.readings("E")] == pytest.approx([energy] * 2, abs=2e-6), (name, value)
    parts = chart("parts", tab.player.report.tracks[:1], axis="t")
    assert [label.text for label in parts.labels] == ["kinetic", "potential", "interaction", "dipolar", "LHY"]
    assert sum(line.y[-1] for line in parts.lines) == pytest.approx(energy, abs=1e-6)


def test_a_link_leads_from_any_of_these_problems_to_any_other():
    problems = [Settings(), DYSPROSIUM, DYSPROSIUM.replace(fluctuations=False), DYSPROSIUM.replace(beta=50), PAIR,
                Settings(beta_dipole=20, thickness=0.3), Settings(rabi=0, beta=(3, 2, 1)), Settings(rabi=2, recoil=1),
                Settings(masses=(0.6, 0.4), mass_ratio=2), DYSPROSIUM.replace(rabi_hz=30)]
    assert len({tuple(map(type, further_terms(each))) for each in problems}) > 6
    for base in problems:
        for settings in problems:
            assert read_settings(write_settings(settings, base), base) == (settings, []), base


def test_a_result_in_words_names_its_terms_and_their_parts():
    text = outputs.as_text(solve(DYSPROSIUM.replace(method="pcg", points=32, half_width=6, tol=1e-4), warn=False))
    assert f"β_d = {DYSPROSIUM.beta_dipole:.6g}" in text and "quantum fluctuations" in text and ", LHY 0." in text
