"""Who may ask the review's own server what, on loopback."""

import http.client
import json
import threading

import pytest

from tests.lab import Lab
from tribofit.review.opening import open_review
from tribofit.store.folder import open_for_writing


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return Lab(tmp_path_factory.mktemp("review"))


@pytest.fixture(scope="module")
def server(lab):
    with open_review(lab.study) as server:
        thread = threading.Thread(target=server.serve_forever)
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def ask(server, path, body=None, **headers):
    connection = http.client.HTTPConnection(*server.server_address, timeout=200)
    connection.request("GET" if body is None else "POST", path, body, headers)
    response = connection.getresponse()
    response.text = response.read().decode()
    connection.close()
    return response


def post(server, **request):
    origin = f"http://{server.hosts[0]}"
    response = ask(server, f"/{server.secret}/study", json.dumps(request), Origin=origin)
    return response.status, json.loads(response.text)


def exclusion(server):
    """A request that excludes a test."""
    _, state = post(server, action="load")
    form = state["parts"]["test"][0].split('-reason"')[0].rpartition('"')[2]
    request = {"action": "edit", "version": state["version"], **state["chosen"], "form": form}
    return request | {"values": {"reason": "dropped"}}


def test_it_listens_on_loopback_and_forbids_all_but_its_own_scripts(server):
    assert server.server_address[0] == "127.0.0.1"
    response = ask(server, f"/{server.secret}/")
    assert response.status == 200
    assert "default-src 'none'; script-src 'self';" in response.headers["Content-Security-Policy"]
    assert response.headers["Referrer-Policy"] == "no-referrer"
    assert "Set-Cookie" not in response.headers


@pytest.mark.parametrize("start", ["/", "//", "/wrong/", "/{short}/", "/{secret}x/", "/%C3%A4/"])
def test_nothing_is_served_without_the_secret(server, start, capfd):
    start = start.format(secret=server.secret, short=server.secret[:-1])
    origin = f"http://{server.hosts[0]}"
    answers = [ask(server, start + name) for name in ("", "status", "review.js")]
    answers.append(ask(server, start + "study", '{"action": "load"}', Origin=origin))
    assert [answer.status for answer in answers] == [403] * 4
    assert server.secret not in "".join([*(a.text for a in answers), *capfd.readouterr()])


def test_a_foreign_origin_or_host_is_refused_even_with_the_secret(server, lab):
    body, saved = json.dumps(exclusion(server)), lab.study.read_bytes()
    port, path = server.server_address[1], f"/{server.secret}/"
    foreign = [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Host": f"other.example:{port}", "Origin": f"http://other.example:{port}"},
        {"Host": f"other.example:{port}"},
    ]
    for headers in foreign:
        assert ask(server, path, **headers).status == 403
    for headers in (*foreign, {}):
        assert ask(server, path + "study", body, **headers).status == 403
    assert lab.study.read_bytes() == saved


@pytest.mark.parametrize("name", ["study.toml", "logs/POM_0.csv", "../study.toml", "test.html.j2"])
def test_no_path_leads_to_a_file(server, name):
    assert ask(server, f"/{server.secret}/{name}").status == 404


def test_the_link_for_the_browser_works_once(server):
    path = server.link_for_one_use().removeprefix(f"http://{server.hosts[0]}")
    assert ask(server, path).headers["Location"] == f"/{server.secret}/"
    assert ask(server, path).status == 403


@pytest.mark.parametrize("body", ["", "[]", '{"action": "edit", "path": "a"}', '{"action": "x"}'])
def test_a_request_of_another_shape_is_refused(server, body):
    origin = f"http://{server.hosts[0]}"
    assert ask(server, f"/{server.secret}/study", body, Origin=origin).status == 400


def test_an_edit_made_meanwhile_is_kept_and_shown(server, lab):
    request = exclusion(server)
    lab.edit("Polymer bushings", "Their bushings")
    saved = lab.study.read_bytes()
    status, answer = post(server, **request)
    assert (status, answer["name"][:5], lab.study.read_bytes()) == (409, "Their", saved)


def test_a_change_needs_no_lock_and_only_a_report_enters_the_history(server, lab):
    with open_for_writing(lab.out, pytest.fail) as store:  # as `serve` holds it
        assert post(server, **exclusion(server))[0] == 200
        assert store.catalogue.last_run() is None
    assert post(server, action="publish")[0] == 200
    results = lab.latest()
    assert (results["provenance"]["run"], results["rulings"][0]["text"]) == (1, "dropped")


def test_a_port_that_is_in_use_gets_a_message(server, lab, cli):
    code, _, err = cli("review", lab.study, "--no-browser", "--port", server.server_address[1])
    assert (code, "cannot be used" in err) == (2, True)
