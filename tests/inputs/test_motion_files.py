"""Tables as people save them."""

import gzip
import math

import numpy as np
import pytest

import cofsi as cf

PLAIN = "0.0 0.0\n0.5 -1.25\n1.0 2.5\n"
FILES = {
    "spaces": PLAIN.encode(),
    "csv with headings": b"time,x\n0.0,0.0\n0.5,-1.25\n1.0,2.5",
    "windows": ("\ufeff" + PLAIN).replace("\n", "\r\n").encode(),
    "utf-16 with tabs": PLAIN.replace(" ", "\t").encode("utf-16"),
    "decimal commas": "Zeit [s];Weg\n0,0;0,0\n0,5;-1,25\n1,0;2,5\n;\n".encode("cp1252"),
    "title and comments": b"Paddle 3, run 12\n\n# t x\n0 0\n\n0.5 -1.25 # peak\n1 2.5\n",
    "fortran": b" 0.0D+00  0.0D+00\n 5.0D-01 -1.25D+00\n 1.0D+00  2.5D+00\n",
    "quoted, with a real minus": '"t","x"\n"0","0"\n"0.5","−1.25"\n"1","2.5"\n'.encode(),
    "gzip": gzip.compress(PLAIN.encode(), mtime=0),
    "time in the second column": b"x,time\n0.0,0.0\n-1.25,0.5\n2.5,1.0\n",
}


@pytest.mark.parametrize("content", FILES.values(), ids=FILES)
def test_every_form_gives_the_same_motion(tmp_path, content):
    (tmp_path / "paddle.txt").write_bytes(content)
    motion = cf.Motion.from_file(tmp_path / "paddle.txt", "x")
    assert [motion.x(time) for time in (-1, 0, 0.5, 1, 9)] == pytest.approx([0, 0, -1.25, 2.5, 2.5])


def test_degrees_and_named_columns(tmp_path):
    (tmp_path / "flap.csv").write_text("t,force,angle [deg]\n0,5.5,0\n1,6.5,90\n")
    motion = cf.Motion.from_file(tmp_path / "flap.csv", "pitch", degrees=True, column="angle")
    assert motion.pitch(0.5) == pytest.approx(math.pi / 4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "It is empty"),
        (b"0 0\n1 1\n0.5 2\n", r"line 3: the time 0.5 s does not come after 1 s"),
        (b"0,0.5\n1,oops\n2,0.5\n3,0.5\n", r"line 2: cell 2 holds 'oops'"),
        (b"t,x\nca. 0,0.5\n1,1.5\n2,0.5\n", "line 2: cell 1 holds 'ca. 0'"),
        (b"n/a,0.5\n1,1.5\n2,0.5\n", "line 1: cell 1 holds 'n/a'"),
        (b"t/T,x\n0,0.5\n10,1.5\n", "Convert that column to seconds"),
        (b"t_sqrt_g_over_h,x\n0,0.5\n10,1.5\n", "Convert that column to seconds"),
        (b"time (0.01 s),x\n0,0.5\n10,1.5\n", "Convert that column to seconds"),
        (b"t,x [m/s]\n0,0.5\n1,1.5\n", "which is not a length"),
        (b"t,x\ns,V\n0,0.5\n1,1.5\n", "which is not a length"),
        (b"t,angle_deg\n0,0.5\n1,1.5\n", "which is not a length"),
        (b"t,gauge at 300 mm\n0,0.5\n1,1.5\n", "unit is unclear"),
        (b"t,x/L\n0,0.5\n1,1.5\n", "which is not a length"),
        (b"t,x*1000 (m)\n0,0.5\n1,1.5\n", "unit is unclear"),
        (b"t,x\n0,0.5\n1,1.5\n2,1.0\nl.0,0.5\n", "line 5: cell 1 holds 'l.0'"),
        (b"Sample,x\n0,0.5\n1,1.5\n2,0.5\n", "no column of times"),
        (b",x\n0,0.5\n1,1.5\n2,0.5\n", "no column of times"),
        (b"f (Hz),x\n0.1,0.5\n0.2,1.5\n", "no column of times"),
        (b"0 0.1\n1 0.2\n2 -999\n3 0.1\n", "line 3: '-999' .* marks a missing value"),
        (b"0;0.5\n1;1,250\n2;2.5\n", "line 2: '1,250' has another mark"),
        (b"0;900\n1;1.253\n", "may mean 1.253 or 1253"),
        (b"1700000000.0,0.5\n1700000000.5,1.5\n", "Count its times from the run's start"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "damaged gzip"),
        (b"0;1,250\n1;2,500\n", "may mean 1.25 or 1250"),
        (b"PK\x03\x04\x00\x00\x08\x08abcdefghijklmnopqrstuvwxyz", "not a text file"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(tmp_path, content, message):
    (tmp_path / "paddle.txt").write_bytes(content)
    with pytest.raises(cf.ModelError, match=f"paddle.txt.*{message}"):
        cf.Motion.from_file(tmp_path / "paddle.txt", "x")


TIMES = np.arange(12) / 4
METRES = np.round(0.1 * np.sin(TIMES) + 0.02, 5)
COLUMNS = {"i": np.arange(12), "s": TIMES, "ms": 1000 * TIMES, "min": TIMES / 60, "m": METRES, "mm": 1000 * METRES}
COLUMNS |= {"ft": METRES / 0.3048, "in": METRES / 0.0254, "deg": np.degrees(METRES), "other": np.cos(TIMES)}


def written(folder, head, columns, separator=","):
    rows = (separator.join(f"{COLUMNS[name][row]:.12g}" for name in columns.split()) for row in range(12))
    (folder / "record.txt").write_text("\n".join([head, *rows, ""]), encoding="utf-8")
    return folder / "record.txt"


@pytest.mark.parametrize(
    ("head", "columns", "separator"),
    [
        ("Scan,Run time [s],Stroke", "i s m", ","),
        (",t,x", "i s m", ","),
        ('"t","x"', "i s m", ","),
        ("    t      x", "i s m", "  "),
        ("    x      t", "i m s", "  "),
        ('("Time Step" "x" "flow-time")', "i m s", " "),
        ("Frame No.   Elapsed time (ms)   Paddle position (mm)", "i ms mm", " "),
        ("Frame Elapsed [ms] Position [mm]", "i ms mm", " "),
        ("Nr;Zeit;Weg\n;ms;mm", "i ms mm", ";"),
        ("Channel\tTime\tPaddle\n\tElapsed\tPosition\n\t[min]\t[ft]", "i min ft", "\t"),
        ("Time x\n(ms) (mm)", "ms mm", " "),
        ("Time x\n[ms] [mm]\n-------", "ms mm", " "),
        ("Flume 2\nInterval (ms),250\nt,x", "s m", ","),
        ("t,x\nmin,in", "min in", ","),
        ("t/ms,x/mm", "ms mm", ","),
        ("timeMs,x_mm_filtered", "ms mm", ","),
        ("t [10^-3 s],x [1e-3 m]", "ms mm", ","),
        ("# t [ms], x [mm]", "ms mm", " "),
        ("# Time in ms, displacement in mm\n# Depth: 600 mm", "ms mm", " "),
        ("# Units: ms, mm\nt,x", "ms mm", ","),
        ("# Gauge spacing (mm): 300\n# Date as YYYY-MM-DD hh:mm:ss\nt,x", "s m", ","),
        ("t,x_s", "s m", ","),
        ("t,x_in", "s m", ","),
        ("t,x_min", "s m", ","),
        ("t,WG1 (5 m)", "s m", ","),
        ("x(t),t", "m s", ","),
        ("time,step,x", "s i m", ","),
        ("t_ms,t_s,x", "ms s m", ","),
        ("dt,time,x", "other s m", ","),
        ("t,heave,surge", "s other m", ","),
        ("t,acceleration,x_centre", "s other m", ","),
        ("t,x,", "s m other", ","),
        ("t,x [mm]", "s mm other", ","),
        ("Iteration Solution time x", "i s m", " "),
        ("time.ms,xmm", "ms mm", ","),
        ("Zeit <Millisekunden>,course [millimètres]", "ms mm", ","),
        ("# Time in 0s\nt,Load cell position", "s m", ","),
        ("Flume: H = 0.1 m, T = 2 s", "s m", " "),
        ("# Hs (m), Tp (s)\nt,x", "s m", ","),
        ("# s,mm\nt,x", "s mm", ","),
        ("# H = 0.1 m, T = 2 s", "s m", ","),
        ("12 2", "s m", ","),
        ("Run 3 of 12", "s m", "\t"),
    ],
)
def test_headings_give_the_time_the_column_and_their_units(tmp_path, head, columns, separator):
    motion = cf.Motion.from_file(written(tmp_path, head, columns, separator), "x")
    assert [motion.x(time) for time in TIMES] == pytest.approx(METRES, abs=1e-9)


@pytest.mark.parametrize(
    ("head", "columns", "freedom", "options", "factor"),
    [
        ("t,x (mm)", "s mm", "x", {"scale": 0.001}, 1),
        ("t,x (mm)", "s mm", "x", {"scale": -0.05}, -50),
        ("t,x (mm)", "s mm", "x", {"scale": -1}, -1),
        ("t,x (ft)", "s ft", "x", {"scale": 0.3048}, 1),
        ("t,x (m)", "s m", "x", {"scale": 20}, 20),
        ("t,sensor (V)", "s m", "x", {"scale": 0.5}, 0.5),
        ("t,flap (°)", "s deg", "pitch", {}, 1),
        ("t,flap_deg", "s deg", "pitch", {"degrees": True}, 1),
        ("t,flap_deg", "s deg", "pitch", {"degrees": True, "scale": 2}, 2),
        ("t,flap_deg", "s deg", "pitch", {"scale": math.pi / 180}, 1),
        ("t,flap [mrad]", "s mm", "pitch", {}, 1),
        ("t,surge_m,pitch_deg", "s other deg", "pitch", {}, 1),
        ("t,x_m,z_mm", "s other mm", "y", {"column": "z"}, 1),
        ("t1,y,t2,x", "ms other s m", "x", {"column": "x"}, 1),
        ("ch1,ch2,ch3", "s other m", "x", {"column": 2}, 1),
        ("t,a,b\ns,m,mm", "s other mm", "x", {"column": "b"}, 1),
    ],
)
def test_a_scale_takes_the_place_of_the_unit(tmp_path, head, columns, freedom, options, factor):
    motion = cf.Motion.from_file(written(tmp_path, head, columns), freedom, **options)
    assert [getattr(motion, freedom)(time) for time in TIMES] == pytest.approx(factor * METRES, abs=1e-9)


@pytest.mark.parametrize(
    ("head", "columns", "options", "message"),
    [
        ("", "i s m", {}, "may count the rows"),
        ("t,x (mm)", "s mm", {"scale": 2}, r"pass scale=0\.002"),
        ("t,y,z", "s other m", {}, "the column 'y' is taken as x"),
        ("t,velocity", "s m", {}, "the column 'velocity' is taken as x"),
        ("t,x [mils]", "s m", {}, "is not a known unit"),
        ("t,flap,x", "s other m", {}, "the column 'flap' is taken as x"),
        ("# Measured in mm\nt,x", "s mm", {}, "names the unit 'mm' outside its headings"),
    ],
)
def test_a_reading_that_the_file_leaves_in_doubt_is_named(tmp_path, head, columns, options, message):
    with pytest.warns(cf.ModelWarning, match=message) as caught:
        cf.Motion.from_file(written(tmp_path, head, columns), "x", **options)
    assert caught[0].filename == __file__


def test_degrees_that_the_heading_contradicts_are_refused(tmp_path):
    with pytest.raises(cf.ModelError, match="not in degrees"):
        cf.Motion.from_file(written(tmp_path, "t,flap (rad)", "s m"), "pitch", degrees=True, scale=-1)


@pytest.mark.parametrize("names", [("", ""), ("time (s),", "x (m),")])
def test_a_series_may_run_along_its_lines(tmp_path, names):
    lines = [name + ",".join(map(str, row)) for name, row in zip(names, (TIMES, METRES), strict=True)]
    (tmp_path / "rows.csv").write_text("\n".join(lines) + "\n")
    assert cf.Motion.from_file(tmp_path / "rows.csv", "x").x(TIMES[7]) == pytest.approx(METRES[7])


@pytest.mark.parametrize("text", ["t;x (mm)\n0;900\n1;1.250\n", "0 s 900 mm\n1 s 1250 mm\n"])
def test_thousands_marks_and_units_among_the_numbers(tmp_path, text):
    (tmp_path / "gate.txt").write_text(text)
    assert cf.Motion.from_file(tmp_path / "gate.txt", "x").x(1) == pytest.approx(1.25)


def test_a_file_that_ends_within_a_number_is_named(tmp_path):
    (tmp_path / "cut.txt").write_text("".join(f"{time} {x:.4e}\n" for time, x in zip(TIMES, METRES, strict=True))[:-2])
    with pytest.warns(cf.ModelWarning, match="may be truncated"):
        cf.Motion.from_file(tmp_path / "cut.txt", "x")


@pytest.mark.parametrize(
    ("name", "freedom", "column", "factor"),
    [
        ("mooring-chain/fairlead_motion.csv", "z", 3, 1),
        ("sloshing-spheric10/roll_angle.csv", "pitch", 1, math.pi / 180),
        ("moving-square-spheric6/motion.csv", "x", 3, 1),
    ],
)
def test_published_records_give_the_column_of_their_heading(reference, name, freedom, column, factor):
    rows = np.loadtxt(reference / name, delimiter=",", skiprows=1)[::7]
    motion = getattr(cf.Motion.from_file(reference / name, freedom), freedom)
    assert [motion(time) for time in rows[:, 0]] == pytest.approx(factor * rows[:, column])
