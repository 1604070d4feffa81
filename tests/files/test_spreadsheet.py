import pytest
from sympy import Rational

from symfluid import MarkovChain, ModelError, load

Q = [[-1.5, 1.5], [2, -2]]
MATRIX = 'model = "LinearQueue"\ninflow = [0, 1]\nrelease = 1\ngenerator = '
LIST = 'model = "mg1"\nrate = 1\n[service]\nkind = "Mixture"\nweights = "1/2"\nsizes = '


@pytest.fixture
def read(tmp_path):
    def read(start, text, keys="", encoding="utf-8"):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        (tmp_path / "m.toml").write_text(start + f'{{ file = "a.csv"{keys} }}')
        return load(tmp_path / "m.toml")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text, states",
    [
        ("-1.5,1.5\n2,-2\n", None),
        ("-1,5;1,5\r\n\r\n2;-2\r\n;\r\n", None),
        ('"-1,5","1,5"\n2,-2', None),
        ("-1.500000000000000000e+00 1.5\n2 -2", None),
        ("Rates; per hour\n\nstate\ton\toff\noff\t1,5\t−1,5\non\t-2\t2\n", ["off", "on"]),
        ("sep=;\nRates;;\n;1;2\n1;-1.5;1.5\n2;2;-2\n", [1, 2]),
        ("off,on\n-1.5,1.5\n2,-2", ["off", "on"]),
        ("off,-1.5,1.5\non,2,-2", ["off", "on"]),
        ('"off","on"\n"off",-1.5,1.5\n"on",2,-2', ["off", "on"]),
    ],
)
def test_a_matrix_as_spreadsheets_save_it(read, text, states, encoding):
    assert read(MATRIX, text, encoding=encoding).chain == MarkovChain(Q, states)


def test_formulas_are_not_taken_for_labels(read):
    assert read(MATRIX, "-a,a\na,-a").chain == MarkovChain([["-a", "a"], ["a", "-a"]])


@pytest.mark.parametrize(
    "text, keys",
    [
        ("1.5\n1234\n", ""),
        ("1.5,1234", ""),
        ("```csv\n\uff11\uff0e\uff15\n1234\n```", ""),
        ("Claims of May\n\namount\n1.5\n1234", ""),
        (",0\n0,1.5\n1,1234", ""),
        ("amount\n1,5\n1.234", ', decimal = ","'),
        ('1.5\n"1,234.0"', ""),
        ("day;amount;paid\nMon;1,5;1\nMon;1 234;0", ', column = "amount"'),
    ],
)
def test_a_list(read, text, keys):
    assert read(LIST, text, keys).transitions[0].jump.mean() == Rational("617.75")


@pytest.mark.parametrize(
    "start, text, message",
    [
        (MATRIX, "0,1,2\n1,-1,1\n2,2,-2", "header = true or false"),
        (MATRIX, "-1,234;1,234\n2;-2", "line 1: '-1,234' may have decimals or thousands"),
        (MATRIX, "-1.234;1.234\n2;-2", "decimals or thousands"),
        (MATRIX, "-1,5;1.5\n2;-2", "decimal comma"),
        (MATRIX, "-1,5,1,5\n2,-2", "line 2 has 2 cells"),
        (MATRIX, "-1,1\nNA,-2", "line 2: 'NA' is a missing value"),
        (MATRIX, "-1,1\n1-Feb,-2", "date"),
        (MATRIX, ",a,b\na,-1,1\nc,2,-2", "label 'b'"),
        (MATRIX, "", "a.csv: is empty"),
        (LIST, "amount\n1,5\n2,5", "one number or two"),
        (MATRIX, "state,a,b\na,-1,1\nb,2,-2\nTotal,1,-1", "heading"),
        (MATRIX, "state,a,b\na,-1,1\nb,2,-2\nSum,1,-1", "line 4: 'Sum'"),
        (MATRIX, "state,a,b,note\na,-1,1,x\nb,2,-2,x", "heading"),
        (MATRIX, ",1.5\n2,-2", "missing"),
        (MATRIX, "about -1,1\n2,-2", "a word"),
        (MATRIX, "a\0,b\n-1,1\n2,-2", "NUL"),
        (LIST, "amount\nabout 12.5\n1\n2", "a heading or an entry"),
        (LIST, "NA\n1\n2", "missing"),
        (LIST, "1,7.5\n2,8.5", "labels = true or false"),
        (LIST, "a,1\nTotal,1", "summary"),
    ],
)
def test_doubts_are_errors(read, start, text, message):
    with pytest.raises(ModelError, match=message):
        read(start, text)


def typed(tmp_path, text):
    (tmp_path / "m.toml").write_text(text)
    return load(tmp_path / "m.toml")


@pytest.mark.parametrize(
    "text",
    [
        "[-1.5 1.5; 2 -2]",
        "Q = [-3/2, 3/2; ...\n 2, -2];",
        "Q =\n\n   1.0e+03 *\n\n  -0.0015  0.0015\n   0.0020 -0.0020\n",
        "[[-1.5  1.5]\n [ 2.  -2. ]]",
        "array([[-1.5,  1.5],\n       [ 2. , -2. ]], dtype=float32)",
    ],
)
def test_pasted_matrices(tmp_path, text):
    assert typed(tmp_path, f"{MATRIX}'''{text}'''").chain == MarkovChain(Q)


@pytest.mark.parametrize("text", ["[[-1 ... 1]\n [2 ... -2]]", "[-1,5 1,5; 2 -2]", "[[1 2]"])
def test_pasted_matrices_that_cannot_be_read(tmp_path, text):
    with pytest.raises(ModelError, match=r"abridged|apart|brackets"):
        typed(tmp_path, f"{MATRIX}'''{text}'''")


def test_the_tolerance_holds_throughout_the_file(tmp_path):
    text = "tolerance = 0.01\n" + LIST.replace('"1/2"', '"[0.33 0.33 0.33]"') + "[1, 2, 3]"
    assert typed(tmp_path, text).transitions[0].jump.mean() == 2


def test_a_state_may_have_the_name_of_a_matrix(tmp_path):
    text = MATRIX.replace("[0, 1]", '{ u = 0, d = "1/2" }') + "[[-1, 1], [1, -1]]"
    assert typed(tmp_path, text + '\nstates = ["u", "d"]').inflow == (0, Rational(1, 2))


def test_a_network_from_files(tmp_path):
    (tmp_path / "in.csv").write_text("state;b;a\n1;0;2\n0;0,5;0")
    (tmp_path / "p.csv").write_text("station,a,b\na,0,1\nb,0,0")
    text = 'model = "LinearNetwork"\ngenerator = "[-1 1; 1 -1]"\nrelease = "[1 2]"\n'
    network = typed(tmp_path, text + 'inflow.file = "in.csv"\nrouting.file = "p.csv"')
    assert network.inflow.tolist() == [[0, Rational(1, 2)], [2, 0]] and network.release == (1, 2)


def test_a_state_may_be_called_file_and_digits_are_kept(tmp_path):
    text = MATRIX.replace("[0, 1]", '{ file = "a", net = 0.12345678901234567 }')
    queue = typed(tmp_path, text + '[[-1, 1], [1, -1]]\nstates = ["file", "net"]')
    assert queue.inflow[1] == Rational("0.12345678901234567")


OBSERVED = 'model = "mg1"\nrate = "1/9999"\n[service]\nkind = "Empirical"\nvalues = '
SIZE = ', column = "size"'


@pytest.mark.parametrize(
    "text, keys, mean",
    [
        ("size,remark\n1,ok\n2,late; paid\n", SIZE, "3/2"),
        ("size,remark\n1,a|b\n2,c|d\n", SIZE, "3/2"),
        ("1,ok\n2,late; paid\n", ", column = 1", "3/2"),
        ("a,1\nb;c,2\n", "", "3/2"),
        ('size,remark\n1,"two\nlines, 7 words"\n2,5" disk\n', SIZE, "3/2"),
        ('size,address\n1,"Main St, 12\nTown, West"\n2,x\n', SIZE, "3/2"),
        ('size,remark\n# he said,"no\n1,a\n2,b\n', SIZE, "3/2"),
        ("size,weight\n1,5\n# 100,9\n2,6\n", SIZE, "3/2"),
        ("# year,2024\nday,size\nMon,1\nTue,2\n", SIZE, "3/2"),
        ("size,remark\n1,a\n2,b\n3,\n", SIZE, "2"),
        ("Details,,Values\nday,desk,size\nMon,a,1\nTue,b,2\n", SIZE, "3/2"),
        ('remark;size\na;1,5\n"two\nlines";2,5\n', SIZE, "2"),
        ("no,Size\n1,1\n2,2\n", SIZE, "3/2"),
        ("size,grade\n1,good\n2,average\n6,poor\n", SIZE, "3"),
        ("size,loss\n1,total\n2,part\n6,total\n", SIZE, "3"),
        ('"size" "weight"\n"1" 1 5\n"2" 2 6\n', SIZE, "3/2"),
        ('"size","weight"\n"1",1,5\n"2",2,6\n', SIZE, "3/2"),
        ("size,weight\na,1,5\nb,2,6\n", SIZE, "3/2"),
        ("size,weight\n1,5,\n2,6,late\n", SIZE + ", labels = false", "3/2"),
        ("size,weight\n1,5,7\n2,6,8\n", SIZE + ", labels = true", "11/2"),
        ("7 0.1 4\n8 0.2 6\n", ", column = 3", "5"),
        ("t u v\n7 0.1 4\n8 0.2 6\n", ", column = 3", "5"),
        ("7,,4\n8,,6\n", ", column = 3", "5"),
        ("0\n1.5\n2.5\n", ", header = true", "2"),
        ("0\n1.5\n2.5\n", ", header = false", "4/3"),
        ("0\n1.5\n0\n2.5\n", "", "1"),
        ("Betrag\n1.250\n3.400\n980\n", ', decimal = ","', "5630/3"),
        ("1.125\n2.875\n2\n", "", "2"),
        ("1.250\n3.400\n", "", "93/40"),
    ],
)
def test_observations(read, text, keys, mean):
    assert read(OBSERVED, text, keys).transitions[0].jump.mean() == Rational(mean)


@pytest.mark.parametrize(
    "text, keys, message",
    [
        ('size,remark\n1,"fine\n2,b\n6,c\n', SIZE, "line 2: a quote .* never closed"),
        ('size,remark\n1,a\n2,"b', SIZE, "line 3: a quote .* never closed"),
        ('size,remark\n1,a\n2,"\n9,"\n4,b\n', SIZE, "line 3: a quote .* line 4"),
        ('remark,size\na,1\n",2\n",9\n', SIZE, "line 3: a quote"),
        ('size,"remark\n1,a"\n2,b\n', SIZE, "line 1: a quote"),
        ('1\n"\n"\n2\n', "", "line 2: a quote"),
        ("ticket,size\n# 1,9\n#2,2\n#3,4\n", SIZE, "line 2: '# 1' may start a comment or a row"),
        ("size,desk\n1,a\n2,b\n3,Total\n", SIZE, "line 4: 'Total' .* summary"),
        ("no,size\n11,1\n15,2\nTotal,3\n", SIZE, "line 4: 'Total' .* summary"),
        ("no,size\n11,1\n15,2\nTotal,3\n", SIZE + ", labels = true", "line 4"),
        ("no,size\n11,1\n15,2\n,3\n", SIZE, "line 4: .* summary"),
        ("no,size\n11,1\n15,2\nYhteensä,3\n", SIZE, "line 4: .* summary"),
        ("day,size\nMon,1\nTue,2\nMay total,3\nWed,4\n", SIZE, "line 4: .* summary"),
        ("day;size\nMo;1\nDi;2\nMittelwert;1,5\n", "", "line 4: .* summary"),
        ("a,b,Total\n1,2,3\n", "", "line 1: 'Total'"),
        ("0\n1.5\n2.5\n", "", "line 1: '0' may be a heading or an entry; add header"),
        ("Claims of May\nsize\n1\n2\n", ", header = true", "line 2: 'size' .* second heading"),
        ("ticket,size\nA1,2\n# 2,9\n17,4\n", SIZE, "line 3: '# 2' may start"),
        ("2024\n1.5\n2.5\n", "", "line 1: '2024' may be a heading"),
        ("0,1,2\n7,8,9\n", ", column = 2", "line 1: .* header"),
        ("size,weight\n1,5,\n2,6,late\n", SIZE, "line 1 has 2 headings, and line 3 has 3"),
        ("day,size\nMon,1,5\nTue,2,5\n", SIZE, "line 1 has 2 headings"),
        ("Betrag\n1.250\n3.400\n980\n", "", "line 2: '1.250' may have decimals or thousands"),
        ("size\tfee\n1.251\t3,5\n3.402\t2,5\n", SIZE, "decimals or thousands"),
        ("1 250\n3 400\n", ", column = 1", "one number or several"),
        ("1,a\n2,b\n", ", column = 0", "its number, from 1"),
        ("1,a\n2,b\n", ", column = 3", "nothing in column 3"),
    ],
)
def test_doubts_about_observations_are_errors(read, text, keys, message):
    with pytest.raises(ModelError, match=message):
        read(OBSERVED, text, keys)


def test_a_leading_zero_is_an_entry_of_other_lists(read):
    assert read(LIST, "0\n3\n").transitions[0].jump.mean() == Rational(3, 2)


def test_headings_may_differ_from_labels_in_letter_case(read):
    chain = read(MATRIX, "state,DOWN,UP\nup,1.5,-1.5\ndown,-2,2\n").chain
    assert chain == MarkovChain(Q, ["up", "down"])
    assert read(MATRIX, "state,A,a\na,1.5,-1.5\nA,-2,2\n").chain == MarkovChain(Q, ["a", "A"])
