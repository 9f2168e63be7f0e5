import re
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]


def test_the_job_has_a_token_the_images_ray_and_one_folder_for_all_retries():
    *_, job = yaml.safe_load_all((ROOT / "scripts" / "rayjob.yaml").read_text())
    cluster = job["spec"]["rayClusterSpec"]
    image = re.search(r"FROM rayproject/ray:([\d.]+)", (ROOT / "docs" / "clusters.md").read_text())

    assert cluster["authOptions"] == {"mode": "token"}
    assert cluster["rayVersion"] == image[1]
    assert "{date}" not in job["spec"]["entrypoint"]
