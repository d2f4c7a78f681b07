import pytest

from harness.common.errors import InputError
from harness.dataplane.scale import Scale
from harness.runs.emulated import run
from tests.scenario_parts import request, scenario


def sized(*sizes, **rest):
    return scenario(
        "s-t", *(request(f"r{n}", "s", "t", size_mb=size) for n, size in enumerate(sizes)), **rest
    )


@pytest.mark.parametrize("sizes", [(10, 200), (0.001,), (1e6,), (0.37, 200), (3.3333, 7.77)])
def test_a_probe_is_proportional_to_its_request_and_fits_a_frame(sizes):
    loaded = sized(*sizes)
    scale = Scale.of(loaded)
    for each in loaded.requests:
        (length,) = scale.packet_sizes(each, "probe", 20)
        assert length == pytest.approx(each.size_mb * scale.bytes_per_mb, rel=0.005)
        assert length + 28 <= scale.mtu <= 64_000


def test_sizes_too_far_apart_are_refused_before_anything_is_built():
    with pytest.raises(InputError, match=r"request r0 cannot be measured: .* 0.01 MB are 0.63972 bytes"):
        run(sized(0.01, 1000))


def test_a_stream_has_all_the_bytes_and_no_limit_of_one_frame():
    loaded = sized(100, emulation={"bytes_per_mb": 20_001})
    scale = Scale.of(loaded)
    sizes = scale.packet_sizes(loaded.requests[0], "stream", 20)
    assert (len(sizes), sum(sizes), max(sizes) - min(sizes)) == (32, 2_000_100, 1)
    with pytest.raises(InputError, match="a frame holds 63972; the stream mode has no such limit"):
        scale.packet_sizes(loaded.requests[0], "probe", 20)


def test_a_long_payload_raises_the_scale():
    loaded = scenario("s-t", request("r", "s", "t", size_mb=10, payload="x" * 900))
    assert Scale.of(loaded).packet_sizes(loaded.requests[0], "probe", 20) == [912]
