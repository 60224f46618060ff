import pytest
from tabs import Tab, serving


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """With one empty folder to work in and for temporary files, which must stay empty."""
    folder = tmp_path_factory.mktemp("app")
    with serving(folder) as started:
        yield started
    assert list(folder.iterdir()) == []


@pytest.fixture
def open_tab(browser, server, downloads):
    """Any console message, error or request to elsewhere fails the test."""
    tabs = []

    def opened(of=server):
        tabs.append(Tab(browser, of, downloads))
        return tabs[-1]

    yield opened
    for each in tabs:
        each.page.context.close()
    assert [problem for each in tabs for problem in each.problems] == []


@pytest.fixture
def tab(open_tab):
    return open_tab()
