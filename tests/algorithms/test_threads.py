import rcpsp_dist as rd


def test_searches_that_return_by_themselves_have_finished():
    instance = rd.generate(jobs=30, resource_factor=1.0, resource_strength=0.2)
    assert rd.solve(instance, "priority_rule", cpus=2).stop_reason == "finished"
