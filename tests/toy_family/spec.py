from typing import NamedTuple

from nestarima.models.spec import Axis, Spec


class Degree(NamedTuple):
    k: int


class ToySpec(Spec):
    family, title, order_type = "toy", "Toy", Degree
    axes = (Axis("k", "Degree $k$", "degree of the polynomial", (0, 2), 2),)
    meaning = "The values scatter about a polynomial."
    legend = "c are the polynomial's coefficients, and b is the scale of the noise."
    shape_parameters = 0

    @property
    def dimension(self):
        return self.order.k + 2

    def cost(self, size):
        return 1e-9 * size.length


SPEC = ToySpec
