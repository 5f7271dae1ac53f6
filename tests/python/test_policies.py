import itertools

import pytest

import holdfast


def test_a_policy_decides_as_its_result_says(link):
    result = holdfast.solve(link)
    policy = result.policy("median")
    refusals = result["policies"]["median"]["refusals"]["voice"]
    assert refusals and not any(policy.admits(calls, "voice") for calls in refusals)
    assert policy.classes == ["voice", "video"]
    assert policy.admits([0, 0], 1) and policy.probability((0, 4), "video") == 0

    link["policy"] = [{"kind": "rule", "reserve": {"voice": 3}, "limit": {"video": 2}}]
    rule = holdfast.solve(link, sweep={"link.capacity": [16, 20]}).policy("rule", point=1)
    for voice, video in itertools.product(range(9), range(4)):
        assert rule.admits([voice, video], "voice") == (voice + 4 * video + 4 <= 20)
        assert rule.admits([voice, video], "video") == (video < 2)


def test_a_wrong_question_raises(link, scenarios):
    result = holdfast.solve(link)
    policy = result.policy("maxmin")
    for calls, call_class in [([17, 0], 0), ([-1, 0], 0), ([0], 0), ([0, 2**31 - 1], 0),
                              ([0, 0], 2), ([0, 0], -1), ([0, 0], "vioce")]:
        with pytest.raises(ValueError):
            policy.admits(calls, call_class)
    for ask in [lambda: result.policy("maxmim"), lambda: result.policy("maxmin", -1),
                lambda: holdfast.solve(scenarios / "server-cluster.toml").policy("median")]:
        with pytest.raises(ValueError):
            ask()
    for kind in (holdfast.Policy, holdfast.AdaptiveController):
        with pytest.raises(TypeError):
            kind.__new__(kind).classes


def test_the_adaptive_controller_learns_and_survives_a_restart(link):
    controller = holdfast.adaptive_controller(link, memory="1h", budget=0.01)
    assert controller.guarantee["value"] == pytest.approx(12.50560315555498)
    for step in range(3000):
        if controller.offer(3 * step, "voice") and controller.calls[0] > 10:
            controller.release(3 * step, "voice")
    assert controller.estimates["arrival_rate"][0] == pytest.approx(1 / 3, rel=0.02)

    restarted = holdfast.solve(link, budget=0.01, policy=[{"kind": "adaptive"}]).policy("adaptive")
    restarted.restore(controller.save())
    assert (restarted.calls, restarted.account) == (controller.calls, controller.account)
    restarted.calls = [0, 4]
    assert not restarted.offer(0, "video")
    for misuse in [lambda: restarted.release(1, "voice"), lambda: restarted.restore("x"),
                   lambda: restarted.offer(float("nan"), 0)]:
        with pytest.raises(ValueError):
            misuse()
