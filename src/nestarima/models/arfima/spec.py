"""What an ARFIMA(p,d,q) model is."""

from nestarima.models.arima.spec import STEP_SECONDS, ArimaSpec
from nestarima.models.spec import Size

MEMORY_STATES = 8  # about; a longer series needs a few more


class ArfimaSpec(ArimaSpec):
    family, title = "arfima", "ARFIMA"
    axes = (
        ArimaSpec.axes[0]._replace(default=(0, 2)),
        ArimaSpec.axes[1]._replace(limit=1),
        ArimaSpec.axes[2]._replace(default=(0, 2)),
    )
    seasonal_axes = ()
    likelihoods = ("exact",)

    @property
    def dimension(self) -> int:
        return super().dimension + 1

    @property
    def shape_parameters(self) -> int:
        return super().shape_parameters + 1

    def cost(self, size: Size) -> float:
        state = max(self.order.p, self.order.q, 2) + MEMORY_STATES
        filtered = size.gaps or size.errors or self.white_noise
        return size.length * (state**2 / 3 if filtered else state) * STEP_SECONDS

    @property
    def meaning(self) -> str:
        p, d, q = self.order
        subject = "The changes from one value to the next have" if d else "The series has"
        short = " Its shorter-term structure is that of an ARMA process." * bool(p + q)
        return f"{subject} long memory: correlations fade only slowly with time.{short}"

    @property
    def legend(self) -> str:
        slope = "−2(1 + δ)" if self.order.d else "−2δ"
        return f"δ is the memory, which gives the spectrum a slope of {slope}. {super().legend}"


SPEC = ArfimaSpec
