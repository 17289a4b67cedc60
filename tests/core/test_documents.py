from pathlib import Path

import pytest

from myodeck.core.pipeline.method import METHODS, load_method
from myodeck.devices.rig import choose_rig
from myodeck.protocols.protocol import load_protocol
from tests.making import PROTOCOL

METHOD = '[features]\nemg = ["rms", "wl"]\n[classifier]\ntype = "knn"\n'
RIG = '[[devices]]\nuri = "sim"\nname = "Müller"\n'


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("text", "load"),
    [(PROTOCOL, load_protocol), (METHOD, load_method), (RIG, lambda p: choose_rig(None, Path(p)))],
)
def test_documents_saved_by_windows_editors_load_the_same(tmp_path, encoding, text, load):
    path, text = tmp_path / "mine.toml", f'description = "Größe, café"\n{text}'
    path.write_bytes(text.encode())
    expected = load(str(path))
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load(str(path)) == expected


def test_a_code_page_that_cannot_be_told_is_refused_and_not_misread(cli):
    Path("p.toml").write_bytes(PROTOCOL.replace("grasp", "захват").encode("cp1251"))
    assert "line 2: the code page" in cli("protocols check p.toml").err


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (('"random"', '"rnd"'), ["order", "fixed, random"]),
        (("hold_s", "hold"), ["'hold'", "Did you mean 'hold_s'"]),
        (("repetitions = 3", ""), ["repetitions", "required"]),
        (("repetitions = 3", "repetitions = 1000000000"), ["limit of 20,000"]),
        (("hold_s = 1", "hold_s = nan"), ["hold_s", "finite"]),
        (('"open"', '"grasp"'), ["twice"]),
        (('"open"', "\u201copen\u201d"), ["line 2", "curly quotes"]),
        (('"open"', "[" * 2000 + "]" * 2000), ["nested"]),
        (("hold_s = 1", "format = 2"), ["Upgrade"]),
        (("hold_s = 1", 'extends = "bad.toml"'), ["extends itself"]),
        (("hold_s = 1", 'conditions = [{name = "a", x = 1}]'), ["conditions[1]", "instructions"]),
    ],
)
def test_an_error_gives_the_file_the_key_and_the_choices(cli, change, words):
    Path("bad.toml").write_text(PROTOCOL.replace(*change), encoding="utf-8")
    ran = cli("protocols check bad.toml")
    assert ran.code == 2
    assert [word for word in ["bad.toml", *words] if word not in ran.err] == []


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ('[features]\nemg = ["mavv"]', "Did you mean 'mav'"),
        ('[features]\nemgs = ["mav"]', "emg, acc"),
        (METHOD.replace("knn", "cnn"), "lda, qda"),
        (METHOD + '[[filters]]\ntype = "lowpass"', "filters[1].hz: this key is required"),
        (METHOD.replace("knn", "vote"), "members"),
    ],
)
def test_a_bad_method_is_explained(cli, text, word):
    Path("bad.toml").write_text(text)
    assert word in cli("methods check bad.toml").err


@pytest.mark.parametrize("name", METHODS.names())
def test_a_copy_of_a_built_in_method_is_the_same_method(cli, name):
    cli(f"methods new mine --from {name}")
    assert load_method("mine.toml", [f"name={name}"]) == load_method(name)
    part = "Regressor" if load_method(name).regressor else "Classifier"
    assert part in cli("methods show mine.toml").out


def test_a_users_own_method_needs_only_toml(cli, simulated):
    Path("mine.toml").write_text(METHOD + '[[filters]]\ntype = "highpass"\nhz = 20\n')
    result = cli("classify --method mine.toml --json", simulated).json
    assert (result["method"], result["accuracy"] > 0.9) == ("mine", True)


def test_a_new_protocol_is_valid_and_never_overwrites(cli):
    assert cli("protocols new mine").code == 0
    assert "mine.toml" in cli("protocols").out
    assert "30 trials" in cli("protocols check mine.toml").out
    assert "already exists" in cli("protocols new mine").err
