import csv

import pytest
from hypothesis import given, settings

from rcpsp_dist import InputError
from rcpsp_dist.formats.best_known.table import Table
from tests.formats.instance_files.test_read_write import edits, mutated

ORDINARY = {
    "plain": "instance,lower_bound,best_known\nj301_1,40,43\nj3013_2,7,1675\n",
    "semicolons": "Instance;Best known\r\nj301_1;43,0\r\nj3013_2;1 675\r\n;\r\n",
    "Excel's hint": "sep=;\nName;UB;LB\nj301_1;43;1\nj3013_2;1675;1\n",
    "title and footer": "Results, 2024\n\nFILE,Makespan\nJ301_1.SM,43.0\nj3013_2,1675\nMean,8.5\n",
    "quotes": '"instance","bks"\n"j301_1","43"\n"j3013_2","1,675"\n',
    "tabs": "optimum\tproblem\n43*\tj301_1.sm\n1675\tdata\\j3013_2.sm\n",
    "spaces": "instance  best\nj301_1    43\nj3013_2 1675\n",
    "no titles": "j301_1,43\nj3013_2,1675\n",
    "foreign titles": "Instanz;Dauer\nj301_1;43,0\nj3013_2;1675\n",
    "pandas index": ",makespan\nj301_1,43\nj3013_2,1675\n",
    "gaps": "instance,best_known,optimum\nj301_1,43,1\nj301_2,,1\nj301_3,N/A\nj3013_2,1675,1\n",
    "PSPLIB opt": "Set : j30\nParamter Instance Makespan CPU\n--\n1 1 43 0.3\n13 2 1675 1\n",
    "PSPLIB hrs": "j30hrs.sm\nPar\tInst\tMakespan\tDate\n1\t1\t43\t\tMay 2\n13\t2\t1675\t\tx\n",
    "PSPLIB lb": "For j30.sm.tgz\nPar Inst UB LB\n==\n 1 1 43 43 *\n13 2 1675 1600\n==\n",
}


@pytest.fixture
def table(tmp_path):
    def table(content):
        path = tmp_path / "table"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Table(path)

    return table


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", ORDINARY.values(), ids=ORDINARY)
def test_an_ordinary_table_gives_its_makespans(table, text, encoding):
    read = table(text.encode(encoding))
    assert [read.find(name, "j30").makespan for name in ("j301_1", "J3013_2")] == [43, 1675]
    assert read.find("j301_2", "j30") is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,best_known\na,43.5\n", "line 2: a makespan must be a whole number, not '43.5'"),
        ("instance,best_known\na,-4\n", "line 2: a makespan must be a whole number"),
        ("instance;best_known\na;43.000\n", "line 2: '43.000' has two readings"),
        ("instance,best_known\na,1,675\n", "line 2: this row has more than the 2 cells"),
        ("instance,best_known\na,4\nb;5\n", "line 3: this row has another separator"),
        ('instance,best_known\na,4\n"b,5\nc,6\n', "line 3: a quote is not closed"),
        ("instance,best_known\na,4\nA.sm,5\n", "line 3: 'A.sm' is given as 5 here, and as 4"),
        ("instance,ub,optimum\na,4,3\n", "line 1: either 'ub' or 'optimum'"),
        ("instance,lower_bound\na,4\n", "expected a table with the columns"),
        (
            "name lower bound ub cpu s\na 3 4 1\n",
            "line 2: spaces leave this row's columns in doubt",
        ),
        ("a,3,4\n", "expected a table with the columns"),
        ("instance,best_known\n", "the table holds no makespans"),
        ("Par Inst Makespan\n1 1 43\n", "does not say which set"),
        ("j30\nPar Inst Makespan\n1 1 43\n1 2\n", "line 4: expected a class"),
        ("PK\x03\x04", "save the table as CSV"),
    ],
)
def test_a_table_with_no_single_reading_is_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text).find("a", "set")


@pytest.mark.parametrize(
    "text", ["name,best\nSet 1/p,4\nSet 2/p,5\n", "set,name,best\nSet 1,p,4\nSet 2,p,5\n"]
)
def test_a_row_may_say_which_folder_it_means(table, text):
    assert table(text).find("p", "Set 2").makespan == 5
    assert table(text).find("p", "Set 3") is None


def test_only_a_known_suffix_is_dropped_from_a_name(table):
    read = table("name,best\np.old,4\n")
    assert (read.find("p.old", "").makespan, read.find("p", "")) == (4, None)


def test_a_name_that_hangs_on_a_guessed_code_page_is_pointed_out(table, caplog):
    assert table("name;best\nbrücke;4\n".encode("cp1252")).find("brücke", "").makespan == 4
    assert "line 2: the file is not Unicode" in caplog.text


@pytest.mark.parametrize("kind", ["title and footer", "PSPLIB lb"])
@settings(max_examples=200)
@given(changes=edits)
def test_a_mutated_table_gives_a_table_or_an_error_that_names_it(table, kind, changes):
    try:
        row = table(mutated(ORDINARY[kind].encode(), changes)).find("j301_1", "j30")
        assert row is None or row.makespan >= 0
    except InputError as error:
        assert "/table" in str(error)


def test_the_tables_of_psplib_are_read_to_their_last_row(shared):
    best = list(csv.DictReader((shared / "data/best_known.csv").read_text().splitlines()))
    counts = {"j30opt": 480, "j60hrs": 480, "j90hrs": 480, "j120hrs": 600}
    counts |= {"j60lb": 410, "j90lb": 445, "j120lb": 184}
    for name, count in counts.items():
        read = Table(shared / f"data/{name}.sm")
        pairs = [(row, found) for row in best if (found := read.find(row["instance"], ""))]
        assert len(pairs) == count
        assert all(1 <= found.makespan / int(row["best_known"]) < 1.1 for row, found in pairs)
