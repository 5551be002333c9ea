import pytest
from playwright.sync_api import expect

import jaxrelease as jr
from jaxrelease.report.charts import style

NAMES = ["<b>x</b>", "</script>", "<img src=a onerror=alert(1)>", "a &amp; %{y}", "007"]
CHARTS = "delivery load by-resource by-product risk savings-job savings-resource cost convergence"


@pytest.fixture(scope="module")
def plan():
    common = {"mean": 2, "sd": 0.5, "holding_cost": 1, "resource": "<i>M</i>"}
    rows = [{"job": NAMES[0], "due": "2077-03-09", "tardiness_cost": 9, "sequence": 9}]
    rows += [{"job": name, "parent": NAMES[0], "sequence": i} for i, name in enumerate(NAMES[1:])]
    rows = [row | common for row in rows]
    rows += [
        {"job": f"p{i}", "mean": 1, "due": "2077-03-09", "tardiness_cost": 1} for i in range(60)
    ]
    rows[6]["job"], rows[6]["resource"] = "p1, with a name of 25 signs", "A machine of long name"
    return jr.optimize(jr.read(rows, workweek="mon-fri", now="2077-02-01"), paths=2000)


@pytest.mark.slow
def test_the_report_in_a_browser(plan, page, tmp_path):
    jr.write_report(plan, path := tmp_path / "plan.html")
    trouble, requests = [], []
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-ready]", timeout=120_000)

    for chart in CHARTS.split():
        assert page.locator(f"#{chart} .trace path").count() > 0, chart
    assert set(NAMES) <= set(page.locator("#by-product .ytick").all_text_contents())
    assert "<i>M</i>" in page.locator("#by-resource .ytick").all_text_contents()
    assert NAMES[0] in page.locator("#delivery .legendtext").all_text_contents()
    assert "Not working" in page.locator("#by-resource .legendtext").all_text_contents()
    page.evaluate("Plotly.Fx.hover('risk', [{curveNumber: 0, pointNumber: 0}])")
    expect(page.locator("#risk .hovertext")).to_contain_text(
        max(NAMES[1:], key=plan.criticality.get)
    )

    assert page.evaluate(
        "[...document.querySelectorAll('.table')].every(t => t.scrollWidth <= t.clientWidth)"
    )
    assert "24:00" not in page.inner_text("body")
    page.locator("figure:has(#by-product) select").select_option(index=1)
    expect(page.locator("#by-product .ytick").last).to_have_text("p59")
    names = page.locator("#jobs tbody td:first-child")
    page.locator("#jobs input").fill("<i>")
    assert sorted(names.all_text_contents()) == sorted(NAMES)
    page.locator("#jobs th button", has_text="Release").click()
    assert names.first.text_content() == NAMES[0]
    page.locator("#jobs input").fill("</script")
    assert names.all_text_contents() == ["</script>"]
    assert not trouble
    assert requests == [path.as_uri()]


def test_charts_show_the_plans_own_figures(song_plan):
    totals = jr.plot_cost(song_plan).data[3]
    assert totals.x[0] == song_plan.cost.total
    assert totals.error_x.array[0] == 2 * song_plan.cost.standard_error
    assert jr.plot_risk(song_plan).data[0].x[0] == max(list(song_plan.criticality.values())[1:])
    by_resource = jr.plot_savings(song_plan, by="resource")
    savings = dict(zip(by_resource.layout.yaxis.ticktext, by_resource.data[0].x, strict=True))
    assert savings["R1"] == pytest.approx(
        song_plan.saving_per_unit["5"] + song_plan.saving_per_unit["12"]
    )
    assert jr.plot_delivery(song_plan).data[0].x[79] == pytest.approx(
        song_plan.finish_p80["1"], abs=0.01
    )


def test_a_product_has_one_hue_in_the_curves_and_the_schedule():
    jobs = [jr.Job(n, mean=5, sd=1, due=due, tardiness_cost=1) for n, due in (("a", 9), ("b", 5))]
    plan = jr.evaluate(jr.Problem(jobs), [0, 0], paths=256)
    lines = {t.name: t.line.color for t in jr.plot_delivery(plan).data[:2]}
    bars = {t.name: t.marker.color for t in jr.plot_schedule(plan).data if t.name in lines}
    assert list(lines) == ["b", "a"]
    for name, colour in lines.items():
        assert style.PRODUCT_LINES.index(colour) == style.PRODUCTS.index(bars[name])


def test_a_plan_displays_in_a_notebook(plan):
    assert "&lt;/script&gt;" in plan._repr_html_()
    assert "Expected cost" in repr(plan)
