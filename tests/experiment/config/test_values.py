import pytest


@pytest.mark.parametrize(
    "text", ["50000", "50_000", "5e4", "5.0E+4", "50,000", "50 000", "50'000", "050000", '"50000"']
)
@pytest.mark.parametrize(
    "form", ["stop:\n  schedules: TEXT", "stop: {schedules: TEXT, seconds: 1}"]
)
def test_a_whole_number_means_what_its_writer_meant(read, form, text):
    assert read(form.replace("TEXT", text)).settings[0].stop.schedules == 50_000


@pytest.mark.parametrize("text", ["0.01", "1e-2", ".01", "0,01", "+0.010", "'0.01'"])
@pytest.mark.parametrize("form", ["\n  name: ga\n  p_mut: TEXT", "{name: ga, P_mut: TEXT}"])
def test_a_fraction_means_what_its_writer_meant(read, form, text):
    assert read(f"algorithms: {form.replace('TEXT', text)}").settings[0].parameters.p_mut == 0.01


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("schedules: 50.000", "could mean 50 or 50000"),
        ("schedules: 100,200", "or a list as [100, 200]"),
        ("schedules: 2.5", "must be a whole number"),
        ("schedules: true", "must be a whole number"),
        ("schedules: 0x10", "must be a whole number"),
        ("schedules: 0", "must be greater than or equal to 1"),
        ("schedules: 1e999", "must be less than or equal to"),
        ("schedules: []", "is an empty list"),
        ("schedules: [[1, 2]]", "not a list"),
        ("schedules: [1,000,5,000]", "1,000 could be one number or two"),
        ("schedules: [1,500, 2,500]", "1,500 could be one number or two"),
        ("seconds: [0,5]", "0,5 could be one number or two"),
        ("seconds: [1,5, 2,5]", "1,5 could be one number or two"),
        ("seconds: 1,5", "write a number without commas"),
        ("seconds: 1:30", "must be a number"),
        ("seconds: .inf", "must be a number"),
        ("seconds: 1e999", "is too large"),
    ],
)
def test_a_number_with_no_single_reading_is_refused_with_its_line(refusal, text, cause):
    message = refusal(f"stop:\n  {text}")
    assert message.startswith("c.yaml, line 2: ")
    assert cause in message


@pytest.mark.parametrize("text", ["[100,200,5]", "[100, 200,5]", "\n  - 100\n  - 200\n  - 5"])
def test_a_list_needs_no_spaces(read, text):
    settings = read(f"stop:\n  schedules: {text}").settings
    assert [setting.stop.schedules for setting in settings] == [100, 200, 5]


def test_a_repeated_value_runs_once_with_a_warning(read, caplog):
    assert len(read("algorithms: {name: ga, p_mut: [0.1, 0.3, 1e-1]}").settings) == 2
    assert "c.yaml, line 1: 'p_mut' repeats '1e-1'" in caplog.text
