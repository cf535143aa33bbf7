import io

from cpmarket.core.normal_form import NormalForm
from cpmarket.report.nfg import write_nfg


def test_labels_are_ascii_and_still_differ():
    players, stream = ["Peña", "Pena", "Ørsted", "東", "＂"], io.BytesIO()
    game = NormalForm(
        title="Åland", players=players, strategies=[["5 €"]] * 5, payoffs=[[0] * 5], denominator=1
    )
    write_nfg(stream, game)
    head = stream.getvalue().decode("ascii").splitlines()[0]
    assert head == r'NFG 1 R "Aland" { "Pena" "Pena (2)" "/xd8rsted" "/u6771" "\"" }'
