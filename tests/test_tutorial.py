import json

import pytest

import tutorial


@pytest.mark.filterwarnings("ignore:.*non-(GUI|interactive)")
def test_the_tutorial_runs_as_a_notebook_and_shows_what_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pictures = list(tutorial.run(names := {"__name__": "__main__"}))
    assert len(pictures) == len(tutorial.picture_paths()) == 3
    assert (tmp_path / "ber.pdf").exists()
    assert names["ber_plain"] == pytest.approx(1e-3, rel=0.4)
    assert 6 < names["ber_plain"] / names["ber_delayed"] < 16
    # The full search at 6 dB lies between the MPA's points at 4 and 8 dB.
    mpa, searched = names["mpa"].by_curve()[1], names["mine"].points[1]
    between = (mpa[0].bits.rate * mpa[1].bits.rate) ** 0.5
    assert searched.bits.rate == pytest.approx(between, rel=0.3)


def test_the_notebook_has_all_the_pages_code():
    cells = json.loads(tutorial.notebook_text())["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    assert len(code) == tutorial.PAGE.read_text().count("```python")
