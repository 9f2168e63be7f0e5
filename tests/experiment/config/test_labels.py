def test_a_label_shows_the_values_of_each_setting_and_changes_none(read, labels):
    entry = "{name: ga, p_mut: [0.1, 0.3]%s}"
    experiment = read("algorithms: " + entry % ", label: 'GA({p_mut}, {decoder}) {{p_mut}}'")
    assert list(experiment.labels) == labels("algorithms: " + entry % "")
    texts = [label["text"] for label in experiment.labels.values()]
    decoder = experiment.settings[0].parameters.decoder
    assert texts == [f"GA({p_mut}, {decoder}) {{p_mut}}" for p_mut in (0.1, 0.3)]
    assert experiment.settings[0].shown_as.names == ("p_mut", "decoder")


def test_in_latex_only_the_values_are_escaped(read):
    experiment = read(r"""
algorithms:
  - name: x
    command: a {rule}
    rule: most_work
    label:
      text: {rule}
      latex: '\textsc{Ils} $n_{schedules}$ {rule}'
""")
    label = experiment.settings[0].shown_as
    assert (label.text, label.latex) == ("most_work", r"\textsc{Ils} $n_{5000}$ {most\_work}")
    assert experiment.config["algorithms"][0]["label"]["text"] == "{rule}"


def test_slips_are_named(read, refusal, caplog):
    read("algorithms: {name: ga, label: 'GA {pmut}'}")
    assert "did you mean 'p_mut'" in caplog.text
    assert len(read("algorithms: [{name: ga, label: A}, {name: ga, label: B}, ga]").labels) == 1
    assert "it runs once" in caplog.text
    assert "needs a 'text'" in refusal("algorithms: {name: ga, label: {latex: A}}")
    assert "'label' must be text" in refusal("algorithms: {name: ga, label: [A, B]}")
