import pytest

from rigctl.errors import InputError
from rigctl.text import read_text

LAB = 'temperature = "85 °C"\ntorque = "1.47 kN·cm"\nname = "Prüfstand"\n'


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *[
            (LAB, encoding)
            for encoding in [
                "utf-8",
                "utf-8-sig",
                "utf-16",
                "utf-16-le",
                "utf-16-be",
                "utf-32",
                "cp1252",
                "cp1250",
                "cp850",
                "mac_roman",
            ]
        ],
        ('torque = "1.47 kN·cm"\n', "cp1252"),
        ("loss [µF]\n", "cp437"),
        ("Größe, Søren\n", "cp1252"),
        ("Temp (℃)\n", "cp932"),
        ("Temp (℃)\n", "gbk"),
        ("Temp (℃)\n", "cp949"),
        ("Temp (°C),mode\n85,裂纹断开\n", "gbk"),
        ("образец,время [h],температура [°C]\nпервый образец,10,85\n", "cp1251"),
    ],
)
def test_text_comes_back_as_written(tmp_path, text, encoding):
    (tmp_path / "f").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_text(tmp_path / "f") == text


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"), (b"\xff\xfea\x00b", "cut short")],
)
def test_what_is_not_text_is_refused(tmp_path, data, cause):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "f")


def test_utf8_with_a_letter_from_an_older_editor(tmp_path):
    (tmp_path / "f").write_bytes("85 °C, Pr".encode() + "üfstand".encode("cp1252"))
    assert read_text(tmp_path / "f") == "85 °C, Prüfstand"


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv: there is no such file"):
        read_text(tmp_path / "gone.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
