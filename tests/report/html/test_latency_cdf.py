import pytest

import meshsim
from meshsim.model.common.prose import figure
from tests.report.browsing import opened
from tests.support import BACKHAUL, CASES, DATA, case

HEADING = "Distribution of latency"
# The topmost row of the curve's colour in each column of the canvas that has any.
CURVE = """() => {
  const canvas = byId("latency"), { width, height } = canvas, tops = [];
  const pixels = canvas.getContext("2d").getImageData(0, 0, width, height).data;
  for (let x = 0; x < width; x++) for (let y = 0; y < height; y++) {
    const [r, g, b, a] = pixels.subarray(4 * (y * width + x));
    if (r === 0 && g === 0x9e && b === 0x73 && a === 255) { tops.push(y); break; }
  }
  return tops;
}"""


@pytest.fixture(scope="module")
def run():
    scenario = meshsim.load(BACKHAUL, {"simulation.duration": "3 s"})
    return scenario, meshsim.run(scenario)


def test_the_caption_gives_the_packets_and_the_percentiles(shown, run):
    simulation = run[1].simulation
    packets, took = sum(simulation.latency_histogram.counts), simulation.latency_ms
    page = shown(*run)[1]
    assert f"{HEADING} {packets:,} packets delivered" in page
    assert f"half within {figure(took.p50)} ms, 99% within {figure(took.p99)} ms" in page
    assert f"all within {figure(took.max)} ms" in page


@pytest.mark.parametrize("width", [390, 1280])
def test_the_curve_rises_across_a_screen_of_any_width(browser, run, tmp_path, width):
    meshsim.write_report(tmp_path / "r.html", *run)
    with opened(browser, tmp_path / "r.html") as page:
        page.set_viewport_size({"width": width, "height": 800})
        page.wait_for_function("byId('latency').width === document.body.clientWidth - 40")
        tops = page.evaluate(CURVE)
    assert len(tops) > 0.6 * width
    assert tops[0] - tops[-1] > 150
    assert tops == sorted(tops, reverse=True)


def test_a_long_tail_does_not_squeeze_the_curve(browser, tmp_path):
    live = {"simulation": {"policy": "backpressure", "duration": "12 s"}}
    scenario = meshsim.load(BACKHAUL, live)
    result = meshsim.run(scenario)
    assert result.simulation.latency_ms.max > 50 * result.simulation.latency_ms.p50
    meshsim.write_report(tmp_path / "r.html", scenario, result)
    with opened(browser, tmp_path / "r.html") as page:
        tops = page.evaluate(CURVE)
    below_the_median = sum(top > (tops[0] + tops[-1]) / 2 for top in tops)
    assert below_the_median > 0.2 * len(tops)


def test_a_plan_a_halted_run_and_an_old_result_have_no_cdf(shown):
    chain, stored = case("chain"), DATA / "version-1"
    for scenario, result in [
        (chain, meshsim.plan(chain)),
        (chain, meshsim.run(chain, CASES / "chain-interfering.csv")),
        (meshsim.load(stored / "scenario.yaml"), meshsim.read_result(stored / "result.json")),
    ]:
        assert HEADING not in shown(scenario, result)[1]
