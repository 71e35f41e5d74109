"""Reading measurements as people save them, and fitting a laminate to one."""

from pathlib import Path

import numpy as np
import pytest
import skrf
import xarray as xr

import workbench as wb
from workbench import GHz

F = np.array([1.7, 1.75, 1.8, 1.85, 1.9, 1.95])
S = np.array([-0.5 + 0.75j, -0.25 + 0.8j, 0.3 + 0.6j, 0.05 - 0.02j, -0.6 + 0.125j, -0.7 - 0.4j])
DB, DEG = 20 * np.log10(abs(S)), np.angle(S, deg=True)
Z = 50 * (1 + S) / (1 - S)
ON_75 = (Z - 75) / (Z + 75)


def table(head, *columns, between=",", form="{:.9f}", comma=False, end="", tail=""):
    rows = [
        between.join(form.format(v).replace(".", "," if comma else ".") for v in row) + end
        for row in zip(*columns, strict=True)
    ]
    return "\n".join([head, *rows]) + f"\n{tail}"


CLEAN = table("# GHz S RI R 50", F, S.real, S.imag, between=" ")
PLAIN = table("Frequency (GHz),S11 (dB),S11 (°)", F, DB, DEG)
SAVED = {
    "mark.s1p": CLEAN.encode("utf-8-sig"),
    "wide.S1P": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "unmarked.s1p": CLEAN.encode("utf-16-be"),
    "code page.s1p": f"! 23 °C, 35 µm\n{CLEAN}".encode("cp1252"),
    "old mac.s1p": CLEAN.replace("\n", "\r"),
    "titled.txt": "My antenna\n2026-01-05 12:00\n\n"
    + table("#mhz\tr 50\tdb\ts", 1e3 * F, DB, DEG, between="\t", comma=True, end="\n"),
    "falling.s1p": table("# kHz MA", 1e6 * F[::-1], abs(S[::-1]), DEG[::-1], between=", ", end=" ! note"),
    "other impedance.s1p": table("# GHz S RI R 75", F, ON_75.real, ON_75.imag, between=";", comma=True),
    "impedances.s1p": table("# GHz Z RI R 50", F, Z.real / 50, Z.imag / 50, between=" "),
    "two.ts": table(
        "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 1\n[Number of Frequencies] 6\n"
        "[Reference] 75\n[Network Data]",
        *(F, ON_75.real, ON_75.imag),
        between=" ",
        tail="[End]",
    ),
    "plain.csv": PLAIN.encode("cp1252"),
    "german.CSV": table(
        "sep=;\nMessung 3;;\n;;\nFREQUENZ [MHZ];S11 [DB];PHASE [GRAD]",
        1e3 * F,
        DB,
        DEG,
        between=";",
        comma=True,
        end="\n;;",
    ),
    "quoted.csv": table('"f/GHz","Re","Im"', F, S.real, S.imag, form='"{:.9f}"', comma=True),
    "grouped.csv": table(
        "Frequency\tMagnitude\tPhase\nkHz\tlinear\trad", 1e6 * F, abs(S), np.angle(S), between="\t", form="{:,.9f}"
    ),
    "keysight.csv": table(
        "!CSV A.01.01\n!Source: Standard\n\nBEGIN CH1_DATA\nFreq(Hz),S11(DB),S11(DEG)", 1e9 * F, DB, DEG, tail="END\n"
    ),
    "rohde.csv": table(
        "# Version 1.00\n#\nfreq[Hz];re:Trc1_S11;im:Trc1_S11;",
        1e9 * F,
        S.real,
        S.imag,
        between=";",
        form="{:.9E}",
        end=";",
    ),
    "hfss.csv": table('"Freq [GHz]","dB(S(1,1)) []","ang_deg(S(1,1)) [deg]"', F, DB, DEG),
    "unquoted.csv": table("Points,6\nIndex,Freq/GHz,S1,1 real,S1,1 imag", range(6), F, S.real, S.imag, between=", "),
    "spaces.dat": table("% Frequency (GHz)   S11 (dB)   S11 phase (deg)", F, DB, DEG, between="   ", comma=True),
    "complex.csv": table("frequency GHz,S11", F, S, form="{:.9f}"),
    "stated.csv": table("Reference impedance: 75 Ohm\nFrequency GHz,S11 real,S11 imag", F, ON_75.real, ON_75.imag),
}


def read(tmp_path, name, content, **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return wb.read_measurement(tmp_path / name, **options)


@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_people_save_it_reads_as_a_clean_one(name, tmp_path):
    found = read(tmp_path, name, SAVED[name])
    np.testing.assert_allclose(found.frequency, F * GHz, rtol=1e-12)
    np.testing.assert_allclose(found.s[:, 0, 0], S, atol=1e-7)
    np.testing.assert_allclose(found.z[:, 0, 0], Z, rtol=1e-6)
    assert (found.z0, found.magnitude_only) == (50, 0)


@pytest.mark.parametrize(
    ("head", "values"),
    [
        ("S11 (dB)", DB),
        ("Return loss (dB)", -DB),
        ("Return Loss", DB),
        ("|S11|", abs(S)),
        ("VSWR", (1 + abs(S)) / (1 - abs(S))),
    ],
)
def test_magnitudes_alone(head, values, tmp_path):
    found = read(tmp_path, "a.csv", table(f"Frequency (MHz);{head}", 1e3 * F, values, between=";"))
    np.testing.assert_allclose(found.s[:, 0, 0], abs(S), atol=1e-7)
    assert found.magnitude_only
    assert "z" not in found


def test_missing_entries_are_nan(tmp_path):
    found = read(tmp_path, "a.csv", table("Freq GHz,S11 dB,deg,S21 dB,deg", F, DB, DEG, DB - 20, DEG))
    np.testing.assert_allclose(found.s.sel(port_in=1), np.outer(S, [1, 0.1]), atol=1e-7)
    assert np.isnan(found.s.sel(port_in=2)).all()


@pytest.mark.parametrize(
    ("content", "message", "remedy"),
    [
        (table("Frequency,S11 dB", F, DB), "line 1.*unit=", {"unit": "GHz"}),
        (table("", F, DB), "No column.*columns=", {"columns": ["frequency GHz", "S11 dB"]}),
        (table("Frequency GHz,S11", F, DB), "line 1.*dB, a linear.*columns=", {"columns": ["f", "dB"]}),
        (table("Frequency GHz,dB,Phase", F, DB, np.angle(S)), "degrees or radians", {"columns": ["f", "dB", "rad"]}),
        (
            table("f (Hz),Formatted Data,Formatted Data", 1e9 * F, DB, 0 * F),
            "do not say",
            {"columns": ["f", "S11 dB", ""]},
        ),
    ],
)
def test_what_is_ambiguous_names_the_argument_that_settles_it(content, message, remedy, tmp_path):
    with pytest.raises(wb.DesignError, match=f"a.csv.*{message}"):
        read(tmp_path, "a.csv", content)
    found = read(tmp_path, "a.csv", content, **remedy)
    np.testing.assert_allclose([found.frequency / GHz, abs(found.s[:, 0, 0])], [F, abs(S)], atol=1e-7)


def test_a_mark_that_may_be_either(tmp_path):
    content = "Frequency (MHz);S11 (dB)\n1,700;-3\n1,800;-12\n"
    with pytest.raises(wb.DesignError, match=r"line 2.*decimal="):
        read(tmp_path, "a.csv", content)
    assert [read(tmp_path, "a.csv", content, decimal=mark).frequency[0] for mark in ",."] == [1.7e6, 1.7e9]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.s1p", " \n", "empty"),
        ("a.s1p", CLEAN[:-15], "line 7.*cut short"),
        ("a.s1p", CLEAN[:-4], "line 7.*cut short in the number"),
        ("a.s1p", CLEAN[:16], "no data"),
        ("a.s1p", CLEAN[16:], "no option line"),
        ("a.s1p", CLEAN.replace("0.300", "O.300"), "line 4.*not a number"),
        ("a.s1p", CLEAN.replace("GHz", "THz"), "line 1.*no option line"),
        ("a.s2p", CLEAN + "2 0 0\n", "cut short"),
        ("a.s1p", table("# GHz S RI R 50", *[F] * 9, between=" "), "line 2.*ports="),
        ("a.ts", SAVED["two.ts"][:-6], "line 12.*cut short"),
        ("a.ts", SAVED["two.ts"].replace("2.0", "3.0", 1), "line 1.*Touchstone 3.0"),
        ("a.s1p", CLEAN.encode("utf-16")[:-1], "cut short"),
        ("a.csv", PLAIN[:-16], "line 7.*cut short"),
        ("a.csv", PLAIN.replace("1.700000000", "n/a"), "line 2"),
        ("a.csv", PLAIN.replace("1.800000000", "nan"), "line 4.*no finite"),
        ("a.csv", SAVED["keysight.csv"][:-4], "no END"),
        ("a.csv", PLAIN + PLAIN.replace("S11", "S22"), "line 8.*second table"),
        ("a.csv", b"PK\x03\x04" + bytes(40), "spreadsheet"),
        ("a.csv", "<html>Not found</html>", "no rows of numbers"),
        ("a.s1p", bytes(range(256)), "binary"),
    ],
)
def test_bad_files_are_named_with_their_line(name, content, message, tmp_path):
    with pytest.raises(wb.DesignError, match=f"{name}.*{message}"):
        read(tmp_path, name, content)


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "#NAME?", "#WERT!", "#N/B", "#Н/Д", "########"])
@pytest.mark.parametrize("row", [1, 3, 6])
def test_a_spreadsheets_error_is_no_comment(cell, row, tmp_path):
    lines = PLAIN.splitlines()
    rest = lines[row].partition(",")[2]
    lines[row] = f"{cell},{rest}"
    with pytest.raises(wb.DesignError, match=f"line {row + 1}: .*spreadsheet's error"):
        read(tmp_path, "sheet.csv", "\n".join(lines))
    lines[row] = f"#{F[row - 1]},{rest}"
    kept = read(tmp_path, "commented.csv", "\n".join(["########", *lines]))
    np.testing.assert_allclose(kept.frequency, np.delete(F, row - 1) * GHz)


def test_a_spreadsheets_error_is_found_between_spaces_too(tmp_path):
    lines = table("GHz,dB,deg", F, DB, DEG).replace(",", " ").splitlines()
    kept = read(tmp_path, "spaced.txt", "\n".join(["#Careful! 2 cables", "### 2", *lines]))
    np.testing.assert_allclose(kept.frequency, F * GHz)
    lines[3] = f"#DIV/0! {lines[3].partition(' ')[2]}"
    with pytest.raises(wb.DesignError, match=r"line 4: .*spreadsheet's error"):
        read(tmp_path, "spaced.txt", "\n".join(lines))


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with open(tmp_path / "a.s1p", "wb") as file:
        file.truncate(65 * 2**20)
    with pytest.raises(wb.DesignError, match="past the limit of 64"):
        wb.read_measurement(tmp_path / "a.s1p")


@pytest.mark.parametrize("path", sorted(Path(skrf.data.pwd).glob("*.s?p")), ids=lambda path: path.name)
def test_scikit_rfs_samples_read_as_it_reads_them(path):
    ours, theirs = wb.read_measurement(path), skrf.Network(path)
    np.testing.assert_array_equal(ours.s, theirs.s)
    np.testing.assert_array_equal(ours.frequency, theirs.f)


def test_two_ports_with_noise_data_or_falling_frequencies(tmp_path):
    clean = table("# GHz S MA R 50", F, *[abs(S), DEG, abs(S) / 2, DEG] * 2, between=" ")
    head, *rows = clean.splitlines()
    for content in (clean + "1.7 0.5 0.3 40 0.2\n1.9 0.6 0.3 50 0.2\n", "\n".join([head, *rows[::-1], ""])):
        xr.testing.assert_equal(read(tmp_path, "a.s2p", content), read(tmp_path, "a.s2p", clean))


@pytest.mark.parametrize("phased", [True, False])
def test_a_fit_finds_the_laminate_and_the_delay_from_afar(phased):
    entry = wb.catalog.probe_fed_patch
    made = wb.solve(entry(eps_r=2.6, tan_delta=0.004), np.linspace(1.6, 2, 161) * GHz)[["s"]]
    noise = np.random.default_rng(0).normal(0, 1e-4, made.s.shape)
    made["s"] = made.s * np.exp(-4j * np.pi * made.frequency * 1.3e-9) + noise
    made = made if phased else made.assign(s=abs(made.s) + 0j).assign_attrs(magnitude_only=1)
    found = wb.fit(entry(), made).wb.parameters
    assert found["eps_r"] == pytest.approx(2.6, rel=1e-4)
    assert found["tan_delta"] == pytest.approx(0.004, rel=0.02)
    assert found["delay_1"] == pytest.approx(1.3e-9 * phased, abs=2e-13)


def test_a_fit_follows_the_fdtd_curve_and_a_wrong_geometry_is_warned_of():
    fdtd = wb.read_measurement(Path(__file__).parent / "validation" / "fdtd" / "patch.s1p")
    result = wb.fit(wb.catalog.probe_fed_patch(eps_r=2.2), fdtd)
    assert result.residual < 0.005
    assert result.wb.resonance().item() == pytest.approx(fdtd.wb.resonance().item(), rel=2e-4)
    with pytest.warns(wb.AccuracyWarning, match="fit is poor"):
        wb.fit(wb.catalog.probe_fed_patch(feed=0.002), fdtd)
    with pytest.raises(wb.DesignError, match="design's 2 ports"):
        wb.fit(wb.catalog.two_probe_patch(), fdtd)
