import numpy as np
import pytest

from becflow.app.components.editing import differences, edited
from becflow.app.components.editor import Editor
from becflow.app.components.setting_fields import COMPONENTS, GRID, PHYSICS, fields_of
from becflow.app.components.settings_form import SettingsForm
from becflow.solver import METHODS, SETTINGS, InputError, Sampled, Settings


def form_for(settings, names=PHYSICS + GRID + COMPONENTS):
    taken = [settings]
    return SettingsForm(Editor(lambda: taken[-1], lambda new: new.resolved() and taken.append(new)), names)


@pytest.mark.parametrize(("name", "text", "named"), [
    ("beta", "nan", "β"), ("beta", "", "β"), ("omega", "1", "Ω"), ("points", "63", "even"), ("gamma", "0", "γ"),
])
def test_a_refused_value_is_named_beside_its_field_and_changes_nothing(name, text, named):
    form = form_for(before := Settings(beta=100))
    form.edit(name, text)
    assert named in form.errors[name]
    assert form.editor.settings == before
    with pytest.raises(InputError, match="was refused"):
        form.editor.check()
    form.take_back(name)
    form.edit("beta", "50")
    assert not form.errors
    assert form.editor.settings.beta == 50


@pytest.mark.parametrize("method", sorted(METHODS.keys() - {"auto"}))
def test_only_the_methods_own_settings_have_fields(method):
    names = [name for name, setting in SETTINGS.items() if setting.group == "method" and name != "method"]
    assert {name for name in names if fields_of(Settings(method=method), name)} == set(METHODS[method].settings)


def test_one_component_sees_one_folded_menu_and_no_other_clutter():
    fields = form_for(Settings()).fields
    assert [name for name, field in fields.items() if not field.fold] == ["dim", "potential", "gamma", "beta", "omega"]
    assert [name for name, field in fields.items() if field.fold == "Components and dipoles"] == [
        "components", "term:beta_dipole", "term:beta_lhy", "mu"]


def test_an_empty_box_says_what_is_used():
    fields = form_for(Settings(potential="lattice")).fields
    assert (fields["kappa"].automatic, fields["q"].automatic) == ("25", "1.57")
    assert int(fields["points"].automatic) == Settings(potential="lattice").resolved().points


def test_the_model_menu_leads_through_every_model_and_back():
    form = form_for(Settings(beta=100))
    form.edit("components", "2")
    form.edit("beta:1", "150")
    assert form.editor.settings.beta == (100, 150, 100)
    form.edit("components", "3")
    form.edit("magnetisation", "0.3")
    assert (form.editor.settings.components, form.editor.settings.magnetisation) == (3, 0.3)
    form.edit("components", "1")
    assert form.editor.settings == Settings(beta=100)


def test_what_belonged_to_the_old_problem_goes_with_it():
    tuned = Settings(potential="lattice", kappa=9, gamma=(1, 2), omega=0.5, start="dbar", points=64, method="dsfdn-si",
                     tau=0.1)
    assert edited(tuned, {"dim": "1"}) == Settings(dim=1, potential="lattice", kappa=9, method="dsfdn-si")
    assert differences(tuned, edited(tuned, {"method": "gflm-fe"})) == {"method": "gflm-fe", "tau": None}
    assert edited(tuned, {"potential": "quartic"}).kappa is None
    assert differences(tuned, edited(tuned, {"beta": "7"})) == {"beta": 7}


def test_an_own_potential_stays_chosen_in_its_menu():
    form = form_for(Settings(potential=Sampled(np.ones((8, 8)), name="trap.npy"), half_width=4))
    field = form.fields["potential"]
    assert field.choices[field.value] == "File: trap.npy"
    form.edit("potential", field.value)
    assert isinstance(form.editor.settings.potential, Sampled)
