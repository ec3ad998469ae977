"""Tables and flags that could be taken for something else without a word."""

import pytest

from tests.cli.analysis_commands import document, refusal, rigctl, table

CLEAN = "time [h],status\n100,failed\n200,failed\n300,survived\n"
READINGS = "specimen,time [h],value\n" + "".join(
    f"{name},{time},{100 - 5 * time + (time * 7 + ord(name)) % 3 / 4}\n"
    for name in "abc"
    for time in range(5)
)


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        ("time [h],failed\n100,T\n200,T\n300,F\n", ""),
        ("time [h],censored\n100,F\n200,F\n300,T\n", ""),
        ("time [h],status\n100,T\n200,T\n300,F\n", "--failed T"),
        ("time [h],survived\n100,0\n200,0\n300,1\n", ""),
        ("left [h],right [h]\n100,100\n200,200\n300,Inf\n", ""),
    ],
)
def test_other_ways_to_mark_a_survivor(tmp_path, content, flags):
    clean = document("fit life {}", table(tmp_path, CLEAN))
    assert document(f"fit life {{}} {flags}", table(tmp_path, content)) == clean


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        ("time [h],failed,survived\n100,1,0\n200,1,17\n", "", "could each be the status"),
        ("time [h],status\n100,T\n200,T\n300,F\n", "", "could mean failed or censored"),
        (CLEAN, "--failed failed --survived FAILED", "also given with --failed"),
        (CLEAN, "--shape 2 --fix Shape=3", "already gives the shape"),
        (CLEAN, "--confidence ''", "--confidence"),
        (CLEAN, "--usage ''", "--usage"),
    ],
)
def test_what_contradicts_itself_is_refused(tmp_path, content, flags, cause):
    assert cause in refusal(f"fit life {{}} {flags}", table(tmp_path, content))


@pytest.mark.parametrize(
    ("command", "content", "warning"),
    [
        ("life", "start [h],time [h],status\n5,100,F\n0,200,F\n", '"start [h]" are not used'),
        ("life", "time [h],cycles,status\n100,5,F\n200,7,F\n", '"cycles" are not used'),
        ("life", "time [h],status,temp\n100,F,125\n200,F,85\n", '"temp" are not used'),
        ("life", "id,time [h],status\na,50,S\na,100,F\nb,200,F\n", '"a" has several rows'),
        ("life --all-failed", CLEAN, "--all-failed is not used"),
        ("addt --threshold 70 --bounds wald", READINGS, "use `rigctl fit wiener`"),
    ],
    ids=range(6),
)
def test_what_is_not_used_as_it_may_be_meant_draws_a_warning(tmp_path, command, content, warning):
    fit = document(f"fit {command} {{}}", table(tmp_path, content))
    assert warning in " ".join(fit["warnings"])


def test_specimens_may_be_numbered_anew_at_each_stress(tmp_path):
    content = "id,time [h],status,load [N]\n1,90,F,2\n2,70,F,2\n1,20,F,3\n2,30,F,3\n"
    fit = document("fit life {} --stress load=power --use load=2N", table(tmp_path, content))
    assert "several rows" not in " ".join(fit["warnings"])


@pytest.mark.parametrize("family", ["addt", "wiener"])
def test_no_reliability_is_claimed_against_a_threshold_on_the_wrong_side(tmp_path, family):
    outcome = rigctl(f"fit {family} {{}} --threshold-ratio 90", table(tmp_path, READINGS))
    assert (outcome.code, "away from the threshold" in outcome.err) == (2, True)
    assert "is at least" not in outcome.err


def test_a_code_page_can_be_named(tmp_path):
    path, content = tmp_path / "t.csv", "time [h],status,mode\n100,F,pęknięcie\n200,F,pęknięcie\n"
    for saved_as in ("utf-8", "cp1250"):
        path.write_text(content, encoding=saved_as)
        assert document("fit life {} --encoding cp1250", path)["modes"] == {"pęknięcie": 2}
    assert "is not a code page" in refusal("fit life {} --encoding polish", path)
    assert "is not in ascii" in refusal("fit life {} --encoding ascii", path)


def test_pooled_tables_at_two_stresses_draw_a_warning_however_they_spell_it(tmp_path):
    warm = table(tmp_path, "time [h],status,temperature [degC]\n300,F,85\n400,F,85\n", "warm.csv")
    hot = table(tmp_path, "time [h],status,Temp (°C)\n100,F,125\n150,F,125\n", "hot.csv")
    assert "from 85 °C to 125 °C" in " ".join(document("fit life {} {}", warm, hot)["warnings"])
