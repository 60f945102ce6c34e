"""Tables as people save them."""

import math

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
        (b"t [ms],x\n0,0.5\n10,1.5\n", "Convert that column to seconds"),
        (b"t,x [mm]\n0,0.5\n1,1.5\n", r"scale=0\.001"),
        (b"0;1,250\n1;2,500\n", "may mean 1.25 or 1250"),
        (b"PK\x03\x04\x00\x00\x08\x08abcdefghijklmnopqrstuvwxyz", "not a text file"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(tmp_path, content, message):
    (tmp_path / "paddle.txt").write_bytes(content)
    with pytest.raises(cf.ModelError, match=f"paddle.txt.*{message}"):
        cf.Motion.from_file(tmp_path / "paddle.txt", "x")
