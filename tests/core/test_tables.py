"""The table of text, in a terminal and in HTML."""

from bddrel.core.tables import Table, label_table, table_html, terminal_lines


def test_a_table_is_the_tuple_of_its_title_head_and_rows():
    table = Table("Title", ["A"], [["a"]], note="A note.")
    title, head, rows = table
    assert (title, head, rows) == table[:] == ("Title", ["A"], [["a"]])
    assert len(table) == 3


def test_the_rows_that_are_left_out_are_counted():
    table = Table("", ["Id", "Q"], [["first", "1"], ["b", "2"], ["c", "3"]])
    assert terminal_lines(table.first(1)) == ["  Id     Q", "  first  1", "  and 2 more"]
    assert table.first(3) == table.first(None) == table


def test_every_part_of_a_table_stays_text():
    text = "<b>\x1b[2J"
    for table in (Table("", [text], [[text]], note=text), label_table([(text, text), (text, "")])):
        assert "".join(terminal_lines(table)).count("<b>\\x1b[2J") == 3
        assert table_html(table, lambda role, cell: "").count("&lt;b&gt;\\x1b[2J") == 3
