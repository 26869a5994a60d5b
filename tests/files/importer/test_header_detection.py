from app.files.importer.header_detection import Header, find_header
from app.files.importer.header_matching import HeaderMatcher
from app.kinds.catalogue import MALFUNCTIONS

MATCHER = HeaderMatcher(MALFUNCTIONS, {})


def test_the_header_is_found_below_a_title():
    rows = [["Failures"], ["Date", "1-1-2012"], [], ["Object", "Date"], ["P-1", "3-9-2011"]]
    assert find_header(rows, MATCHER) == Header(cells=["Object", "Date"], first=3, end=4, score=2)


def test_a_heading_covers_the_columns_to_its_right():
    header = find_header([["Object", "Malfunction", ""], ["", "Date", "Time"], ["P-1", "3-9-2011", "1:30"]], MATCHER)
    assert header == Header(cells=["Object", "Malfunction Date", "Malfunction Time"], first=0, end=2, score=3)


def test_without_a_known_header_the_first_full_row_is_taken():
    assert find_header([["Title"], ["Aa", "Bb", "Cc"], ["1", "2", "3"]], MATCHER).first == 1
