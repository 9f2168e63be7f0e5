import csv
import gzip

import pytest
from hypothesis import given, settings

from rcpsp_dist import InputError
from rcpsp_dist.formats.best_known.table import BestKnownTable, Wanted
from tests.formats.collections.test_gather import pack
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
    "ranges": "problem,optimum\nj301_1.sm,..43\nj301_2.sm,40..\nj3013_2.sm,1600..1675\nx,unsat\n",
    "dashes": "j301_1;41-43\nj301_2;40-?\nj3013_2;1 600 \u2013 1 675\n",
    "intervals": 'instance,bks\nj301_1,"[41, 43]"\nj3013_2,[1675..1675]\n',
    "several problems": (
        "problem,category,instance,bks\nMMRCPSP,J30,j301_2.txt,9\nFlow shop,A,1.txt,0.5\n"
        "RCPSP,PSPLIB,j301_1.sm,43.0\nRCPSP,PSPLIB,j3013_2.sm,1675.0\n"
    ),
    "names under another title": "instance,label,ub\n1,j301_1,43\n2,j3013_2,1675\n",
    "no title of names": "Nr;Instanz;LB;UB\n1;j301_1;40;43\n2;j3013_2;7;1675\n",
    "Markdown": "| Instance | UB |\n|---|--:|\n| j301_1 | 43 |\n| j3013_2 | 1675 |\n",
    "Ghent": (
        "Title;Mine\nDescription;Three, or so\nNumber;3\nFormat;sm\n"
        "ID;Ref1;Ref2;LB value;LB ref;UB value;UB time;OPT value;# Act;CNC\n"
        "1;j301_1.sm;0;43;CPM;43;10;43;30;1,400\n2;j301_2.sm;0;40;1;0;0;0;30;1,500\n"
        "3;j3013_2.sm;0;1600;1;1675;99;0;30;2,067\n# Record sets:\nID;1\n# Date; 2001/01/01\n"
    ),
    "Ghent's credits": (
        "ID;Ref1;UB value\n1;j301_1.sm;43\n2;j3013_2.sm;1675\n# Record sets:\nID;1\n"
        '# Reference; "A title\n\xef\xbb\xbf# Stop criteria;time;memory;none\n'
    ),
    "names titled as a set": "dataset_name,lb,upper_bound\nj301_1.sm,9,43\nj3013_2.sm,9,1675\n",
    "titles in a comment": "# bounds\n# instance lb ub\nj301_1 40 43\nj3013_2 7 1675\n",
    "a counter titled #": "# instance ub\n1 j301_1 43\n2 j3013_2 1675\n",
    "a flag": "instance,ub,optimal\nj301_1,43,True\nj301_2,-1,False\nj3013_2,1675,False\n",
    "bound and optimum": "instance,ub,optimum\nj301_1,43,43\nj3013_2,1675,0\n",
    "both bounds": "instance,jobs,LB/UB\nj301_1,30,43 (opt)\nj301_2,30,>=4\nj3013_2,30,9/1675\n",
    "colons": "j301_1: 43\nj3013_2: 1675\n",
    "Markdown's marks": "|Name|UB|\n|:-:|-:|\n|`j301_1`|**43**|\n|j3013\\_2|1675|\n\nSee p,3\n",
    "PSPLIB in columns": "set,parameter,instance,makespan\nj30,1,1,43\nj30,13,2,1675\nj60,1,2,9\n",
    "PSPLIB, lower first": "j30\nPar Inst LB UB\n1 1 40 43\n13 2 7 1675\n",
    "PSPLIB as CSV, lower first": "j30\nPar,Inst,Lower bound,Upper bound\n1,1,4,43\n13,2,7,1675\n",
    "other spellings": "instance,bks\nJ30_01_01.rcp,43\nj30_13_2,1675\n",
    "PSPLIB as CSV": "Set j30;;\nParameter;Instance;Makespan\n1;1;43\n13;2;1675\n",
    "PSPLIB in exponent form": "j30\nPar,Inst,UB\n1E+00,1.0E+00,4.3E+01\n1.30E+01,2e0,1.675E+03\n",
    "exponents with commas": "Set j30;;\nPar;Inst;UB\n1,0E+00;1;4,30E+01\n1,3E+01;2;1,675E+03\n",
    "exponents with tabs": "j30\nPar\tInst\tUB\n1\t1\t4.3E+01\n1.3E+01\t2\t1.675E+03\n",
    "exponents with no titles": "j301_1,4.3E+01\nj3013_2,1.675E+03\n",
    "PSPLIB with commas": "j30\nPar Inst Makespan CPU\n1,\t1,\t43,\t0.1\n13, 2, 1675, 2\n",
    "PSPLIB opt": "Set : j30\nParamter Instance Makespan CPU\n--\n1 1 43 0.3\n13 2 1675 1\n",
    "PSPLIB hrs": "j30hrs.sm\nPar\tInst\tMakespan\tDate\n1\t1\t43\t\tMay 2\n13\t2\t1675\t\tx\n",
    "PSPLIB lb": "For j30.sm.tgz\nPar Inst UB LB\n==\n 1 1 43 43 *\n13 2 1675 1600\n==\n",
}


class Table(BestKnownTable):
    def find(self, name, instance_set, kind="single-mode"):
        return self.match([Wanted(name, instance_set, kind=kind)]).rows[0]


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
    unknown = read.find("j301_2", "j30")
    assert unknown is None or unknown.makespan is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,best_known\na,43.5\n", "line 2: a makespan must be a whole number, not '43.5'"),
        ("instance,best_known\na,-4\n", "line 2: a makespan must be a whole number"),
        ("instance,best_known\na,9..7\n", "line 2: the range '9..7' has its lower bound above"),
        ("instance,best_known\na,7..x\n", "line 2: a makespan must be a whole number, not '7..x'"),
        ("lb,ub,cpu\n3,4,1\n", "no column holds the instances' names"),
        ("instance;best_known\na;43.000\n", "line 2: '43.000' has two readings"),
        ("instance,best_known\na,1,675\n", "line 2: this row has more than the 2 cells"),
        ("instance,best_known\na,4\nb;5\n", "line 3: this row has another separator"),
        ('instance,best_known\na,4\n"b,5\nc,6\n', "line 3: a quote is not closed"),
        ("instance,best_known\na,4\nA.sm,5\n", "line 3: 'A.sm' is given as 5 here, and as 4"),
        ("instance,ub,optimum\na,4,3\n", "line 2: either 'ub' or 'optimum'"),
        ("instance,lower_bound\na,4\n", "expected a table with the columns"),
        (
            "name lower bound ub cpu s\na 3 4 1\n",
            "line 2: spaces leave this row's columns in doubt",
        ),
        ("a,3,4\n", "expected a table with the columns"),
        ("instance,best_known\n", "the table holds no makespans"),
        ("Par Inst Makespan\n1 1 43\n", "does not say which set"),
        ("j30\nPar Inst Makespan\n1 1 43\n1 2\n", "line 4: expected a class"),
        ("j30\nPar,Inst,UB\n1,1,43\n1,#REF!,47\n", "line 4: the parameter and the instance must"),
        ("%PDF-1.4", "this is a PDF document; save the table as CSV"),
        ('{\n "a": 4\n}\n', "this is JSON; save the table as CSV"),
        ("version https://git-lfs.github.com/spec/v1\nsize 4\n", "git lfs pull"),
        ("#instance,lower_bound\na,4\n", "expected a table with the columns"),
        ("j30\nPar Inst LB CPU\n1 1 43 2\n", "this table has lower bounds"),
        ("ID;Type;Value;Time;Solution\n1;lower bound;4;0\n", "numbers its instances"),
        ("problem,instance,bks\nRCPSP/max,a,4\n", "of other problems"),
        ("instance,best_known\na,1.68E+03\n", "line 2: '1.68E.03' may be rounded"),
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


@pytest.mark.parametrize(
    "text",
    [
        "set,instance,best\nA,p,12\nA,q,14\nB,p,-\nB,r,8\n",
        "Folder;Name;UB\nA;p;12\n;q;14\nB;r;8\n",
        "name,best\nall/A/p,12\nall\\a\\q.rcp,14\nall/B/r,8\n",
        "problem,category,instance,bks\nRCPSP,A,p,12\nRCPSP,A,q,14\nRCPSP,B,r,8\n",
        "source,file,bks\nA,data/p,12\nA,data/q,14\nB,data/r,8\n",
        "set,file,bks\nSet A,instances/p,12\nset_a,instances/q,14\ndata_B,instances/r,8\n",
        "# Set A\np,12\nq,14\n# Set B\nr,8\n",
        "instance,bks\nA,\np,12\nq,14\nB,\np,\nr,8\n",
    ],
)
def test_among_several_sets_a_row_fits_only_its_own(table, text):
    instances = [Wanted(name, folder) for folder in "AB" for name in "pqr"]
    for wanted, expected in [(instances, [12, 14, None]), (instances[3:], [])]:
        rows = table(text).match(wanted).rows
        assert [row and row.makespan for row in rows] == [*expected, None, None, 8]


def test_a_fit_by_name_alone_among_categories_is_pointed_out(table):
    read = table("category,instance,bks\nA,p,12\nB,j301_1,43\n")
    matches = read.match([Wanted("p", "C")])
    assert matches.rows[0].makespan == 12
    assert "line 2: 'A/p' is taken for 'C/p' by its name alone" in matches.warning
    assert read.match([Wanted("j301_1", "C")]).warning is None


def test_a_table_may_be_compressed_or_lie_in_an_archive(tmp_path):
    (tmp_path / "best.csv.gz").write_bytes(gzip.compress(b"p,4\n"))
    archive = pack(tmp_path / "set.zip", {"a/best.csv": "p,5\n", "a/p.rcp": ""})
    assert Table(tmp_path / "best.csv.gz").find("p", "").makespan == 4
    assert Table(archive / "a/best.csv").find("p", "").makespan == 5
    for path, message in {archive: "name the table in it", archive / "b.csv": "no such"}.items():
        with pytest.raises(InputError, match=message):
            Table(path)


def test_a_set_whose_values_are_all_unknown_is_still_a_set(table):
    read = table("set,instance,best\nA,p,12\nB,q,\n")
    assert [read.find("p", folder) for folder in "BC"] == [None, None]


def test_a_lone_set_fits_a_folder_of_another_name_unless_it_is_there_itself(table):
    read = table("set,instance,best\nA,p,12\n")
    assert read.find("p", "B").makespan == 12
    assert read.match([Wanted("q", "A"), Wanted("p", "B")]).rows == [None, None]


def test_namesakes_in_categories_that_are_not_ours_get_no_value(table):
    assert table("category,instance,bks\nA,p,12\nB,p,-\n").find("p", "C") is None


@pytest.mark.parametrize("text", ["A/rcp/p,4\nB/rcp/p,5\n", "set,name,best\nA,p,4\nB,p,5\n"])
def test_a_set_may_be_named_by_a_folder_further_up(table, text):
    rows = table(text).match([Wanted("p", "rcp", ("data", up, "rcp")) for up in "ABC"]).rows
    assert [row and row.makespan for row in rows] == [4, 5, None]


def test_a_name_of_psplib_says_its_set_in_any_spelling(table):
    read = table("set,name,best\nj30,j3011_1,54\nj30,j301_1,43\nj120,j1201_1,105\n")
    names = {"J30_1_1": 43, "j30_11_1": 54, "X1_1": 105, "j120_1_1": 105, "j60_1_1": None}
    rows = read.match([Wanted(name, "copy") for name in names]).rows
    assert [row and row.makespan for row in rows] == list(names.values())


def test_numbers_in_other_columns_are_not_taken_for_names(table):
    assert table("id,instance,lb,ub\n1,p,2,9\n").match([Wanted("1", ""), Wanted("2", "")]).warning
    assert table("id,lb,ub\n1,2,9\n").find("1", "").makespan == 9


def test_a_hash_goes_before_name_and_set(table):
    read = table(f"instance,instance_hash,best_known\np,{'a' * 16},4\np,{'b' * 16},5\nq,,6\n")
    wanted = [Wanted(name, "", (), digit * 16) for name, digit in ["pb", "pc", "ra", "qd"]]
    assert [row and row.makespan for row in read.match(wanted).rows] == [5, None, 4, 6]


def test_only_a_known_suffix_is_dropped_from_a_name(table):
    read = table("name,best\np.old,4\n")
    assert (read.find("p.old", "").makespan, read.find("p", "")) == (4, None)


def test_a_name_that_hangs_on_a_guessed_code_page_is_pointed_out(table, caplog):
    assert table("name;best\nbrücke;4\n".encode("cp1252")).find("brücke", "").makespan == 4
    assert "line 2: the file is not Unicode" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["title and footer", "PSPLIB lb"])
@settings(max_examples=200)
@given(changes=edits)
def test_damage_to_a_table_gives_an_error_that_names_it_or_spares_the_other_rows(
    table, kind, changes
):
    lines = ORDINARY[kind].encode().splitlines(keepends=True)
    intact = next(index for index, line in enumerate(lines) if b"43" in line) + 1
    damaged = mutated(b"".join(lines[intact:]), changes)
    for content in (b"".join(lines[:intact]) + damaged, mutated(b"".join(lines), changes)):
        try:
            row = table(content).find("j301_1", "j30")
        except InputError as error:
            assert "/table" in str(error)
            continue
        if content.startswith(b"".join(lines[:intact])):
            assert row.makespan == 43
        elif row and row.makespan is not None:  # a number that stands on the row's own line
            line = content.decode("cp1252").splitlines()[int(row.place.split()[-1]) - 1]
            assert str(row.makespan) in line or "1e9" in line


@pytest.mark.parametrize(
    ("kind", "bound"),
    [
        *[(kind, 7) for kind in ("plain", "no title of names", "PSPLIB, lower first")],
        *[(kind, 1600) for kind in ("ranges", "Ghent", "PSPLIB lb")],
        *[(kind, None) for kind in ("no titles", "PSPLIB hrs", "PSPLIB opt")],
    ],
)
def test_a_lower_bound_is_kept_beside_the_makespan(table, kind, bound):
    assert table(ORDINARY[kind]).find("j3013_2", "j30").lower_bound == bound


def test_a_lower_bound_needs_no_makespan_and_never_spoils_a_table(table):
    read = table("name,lb,ub\np,5,\nq,n.a.,7\n")
    assert [(row.lower_bound, row.makespan) for row in map(read.find, "pq", "  ")] == [
        (5, None),
        (None, 7),
    ]


@pytest.mark.parametrize(
    ("text", "single", "multi"),
    [
        ("name,ub\nj3010_1.sm,42\nj3010_1.mm,26\n", 42, 26),
        ("set,name,ub\nj30,j3010_1,42\nj30mm,j3010_1,26\n", 42, 26),
        ("set,name,ub\nj30mm,j3010_1,26\n", None, 26),
        ("set,par,inst,ub\nj30.sm,10,1,42\nj30.mm,10,1,26\n", 42, 26),
        ("problem,name,ub\nRCPSP,j3010_1,42\nRCPSP (multi-mode),j3010_1,26\n", 42, 26),
        ("data/j30hrs.mm\nPar Inst Makespan\n10,\t1,\t26,\t\tMay\n", None, 26),
        ("Set: J30\nType\t:MM\nPar Inst Makespan\n10 1 16384\n10 2 9\n", None, None),
        ("Set: j30\nType : sm\nPar Inst Makespan\n10 1 42\n", 42, None),
        ("name,ub\nj3010_1,26\nj3064_1,20\n", None, 26),
        ("name,ub\nj3010_1,42\nj3048_1,63\n", 42, None),
        ("name,ub\nj3010_1,42\nj601_1,77\n", 42, None),
    ],
)
def test_an_instance_never_gets_the_value_of_its_namesake_of_the_other_kind(
    table, text, single, multi
):
    wanted = [Wanted("j3010_1", "j30"), Wanted("j3010_1", "j30", kind="multi-mode")]
    read = table(text)
    for rows in (read.match(wanted).rows, [read.match([each]).rows[0] for each in wanted]):
        assert [row and row.makespan for row in rows] == [single, multi]


def test_j30_rows_of_no_stated_kind_fit_multi_mode_only_in_a_table_that_the_user_chose(table):
    read, wanted = table("j3010_1,26\n"), [Wanted("j3010_1", "j30mm", kind="multi-mode")]
    assert read.match(wanted).rows[0].makespan == 26
    unchosen = read.match(wanted, chosen=False)
    assert unchosen.rows == [None]
    assert "are taken for single-mode instances" in unchosen.warning


def test_minizincs_name_for_a_multi_mode_instance_fits_psplibs_table(table):
    read = table("c15opt.mm\nPar Inst Makespan\n10 1 21\n")
    assert read.find("c15_10_1", "c15", "multi-mode").makespan == 21


@pytest.mark.slow
def test_the_tables_of_psplib_are_read_to_their_last_row(shared):
    best = list(csv.DictReader((shared / "data/best_known.csv").read_text().splitlines()))
    counts = {"j30opt": 480, "j60hrs": 480, "j90hrs": 480, "j120hrs": 600}
    counts |= {"j60lb": 410, "j90lb": 445, "j120lb": 184}
    for name, count in counts.items():
        matches = Table(shared / f"data/{name}.sm").match([Wanted(r["instance"], "") for r in best])
        pairs = [(row, found) for row, found in zip(best, matches.rows, strict=True) if found]
        assert len(pairs) == count
        assert all(1 <= found.makespan / int(row["best_known"]) < 1.1 for row, found in pairs)
