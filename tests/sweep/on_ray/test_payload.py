import pickle
from dataclasses import replace

from rcpsp_dist.sweep.on_ray.payload import Packer, unpack
from tests.sweep.study import ALGORITHM, generated


def test_an_instance_or_a_large_file_travels_once(study):
    (study.folder / "mine.py").write_text(f"{ALGORITHM}# {'long ' * 20_000}")
    study.configure(instances=generated(3), algorithms=study.mine(pause=[0.1, 0.2, 0.3]))
    whole, parcels, fetched = study.experiment(), [], []

    def put(parcel):
        parcels.append(parcel)
        return len(parcels) - 1

    def get(reference):
        fetched.append(reference)
        return parcels[reference]

    packer = Packer(put)
    for cases, settings in [
        (whole.cases[:2], whole.settings[:2]),
        *[(whole.cases, whole.settings)] * 2,
    ]:
        payload = packer.pack(replace(whole, cases=cases, settings=settings))
        arrived = unpack(pickle.loads(pickle.dumps(payload)), get)

        assert len(pickle.dumps(payload)) < 10_000
        assert [case.instance for case in arrived.cases] == [case.instance for case in cases]
        assert [s.parameters.pause for s in arrived.settings] == [0.1, 0.2, 0.3][: len(settings)]
    assert fetched == [0, 1]
    assert len(parcels[1]) == 1
