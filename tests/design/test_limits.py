import pytest

from scma.cli import main


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-M 64", "the limit is 4 GB"),
        ("ami-cb -M 64", "the limit is 4 GB"),
        ("-M 16 -K 5 -J 10", "the limit is 4 GB"),
        ("--objective coded -M 64", "the limit is 4 GB"),
        ("--objective coded --effort 100", "a lower effort"),
        ("--objective med -M 64", "the limit for the objective med is 24"),
        ("--objective med --channel ssd", "for --channel awgn"),
        ("--objective med --ebn0 10", "--ebn0 does not apply to the objective med"),
        ("--rate 1/2", "--rate does not apply to the objective ber"),
        ("--objective coded --bler 0", "block error rate"),
        ("--objective coded --iterations 0", "iterations"),
        ("--objective coded --balance 9 --energies equal", "--balance changes energies"),
        ("--channel mud", "mud"),
    ],
)
def test_an_impossible_design_is_refused_at_once(tmp_path, capsys, options, message):
    assert main(["design", *options.split(), "-o", str(tmp_path / "a.json")]) == 1
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
