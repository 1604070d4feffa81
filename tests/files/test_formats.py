import bz2
import gzip
import io
import lzma
import pickle
import tarfile
import zipfile

import numpy as np
import pytest
import scipy.io

from symfluid import MarkovChain, ModelError, load

Q = np.array([[-1.0, 1.0], [2.0, -2.0]])
CSV = b"-1,1\n2,-2\n"


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def zipped(name):
    def write(file):
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr(name, CSV)

    return saved(write)


def tarred(file):
    with tarfile.open(fileobj=file, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("q.csv"))


def read(folder, name, data):
    (folder / name).write_bytes(data)
    text = f'model = "LinearQueue"\ninflow = 1\nrelease = 1\ngenerator.file = "{name}"'
    (folder / "m.toml").write_text(text)
    return load(folder / "m.toml")


FILES = [
    ("tra", b"2 2\n0 1 1\n1 0 2\n", "list of transitions"),
    ("tra", b"ctmc\n0 1 1.5 fail\n1 0 2 mend\n", "list of transitions"),
    ("txt", b"from,to,rate\nup,down,1\ndown,up,2\n", "list of transitions"),
    ("txt", b"0,1,1\n1,2,1\n2,0,1\n", "list of transitions"),
    ("txt", b"1 1 -1\n1 2 1\n2 1 2\n2 2 -2\n", "list of transitions"),
    ("mat", saved(lambda file: scipy.io.savemat(file, {"Q": Q})), "MATLAB .* writematrix"),
    ("npy", saved(lambda file: np.save(file, Q)), "NumPy .*savetxt"),
    ("npz", saved(lambda file: np.savez(file, Q)), "NumPy .*savetxt"),
    ("mtx", saved(lambda file: scipy.io.mmwrite(file, Q)), "Matrix Market .*mmread"),
    ("pkl", pickle.dumps(Q), "pickle"),
    ("pkl", pickle.dumps(Q.tolist(), 0), "pickle"),
    ("xlsx", zipped("xl/workbook.xml"), "workbook; save its sheet as CSV"),
    ("parquet", b"PAR1\x15\x04\x15\x20\x00PAR1", "Parquet"),
    ("zip", zipped("q.csv"), "archive"),
    ("tar", saved(tarred), "archive"),
    ("gz", gzip.compress(CSV), "unpack"),
    ("bz2", bz2.compress(CSV), "unpack"),
    ("xz", lzma.compress(CSV), "unpack"),
    ("json", b"[[-1, 1],\n [2, -2]]", "JSON"),
    ("m", b"% rates\nQ = [-1 1; 2 -2];", "program text"),
    ("html", b"<table><tr><td>-1</td></tr></table>", "HTML"),
    ("bin", Q.tobytes(), "binary"),
]


@pytest.mark.parametrize("suffix, data, message", FILES, ids=[row[0] for row in FILES])
def test_other_formats_are_named_whatever_the_suffix(tmp_path, suffix, data, message):
    for name in (f"q.{suffix}", "q.csv", "q"):
        with pytest.raises(ModelError, match=f"generator: {name}: .*{message}"):
            read(tmp_path, name, data)


def test_the_suffix_names_what_has_no_mark(tmp_path):
    with pytest.raises(ModelError, match="MATLAB"):
        read(tmp_path, "q.mat", saved(lambda file: scipy.io.savemat(file, {"Q": Q}, format="4")))
    with pytest.raises(ModelError, match="list of transitions"):
        read(tmp_path, "q.tra", b"2 2 2\n0 0 1 1 a\n1 0 0 2 b\n")


@pytest.mark.parametrize(
    "name, data",
    [
        ("q.mat", b"# Created by Octave\n# name: Q\n -1 1\n 2 -2\n"),
        ("q.xls", b"-1\t1\n2\t-2\n"),
        ("q.csv", b"PAR1,PAR2\n" + CSV),
    ],
)
def test_a_table_is_read_whatever_its_name(tmp_path, name, data):
    assert read(tmp_path, name, data).chain.generator == MarkovChain(Q).generator


def test_a_bare_file_name_and_a_binary_model_file(tmp_path):
    (path := tmp_path / "m.toml").write_text('model = "LinearQueue"\ngenerator = "q.csv"')
    with pytest.raises(ModelError, match=r'write \{ file = "q.csv" \}'):
        load(path)
    path.write_bytes(zipped("xl/workbook.xml"))
    with pytest.raises(ModelError, match="workbook"):
        load(path)
