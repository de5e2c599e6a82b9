"""The stretched band as a Neo-Hookean solid, by quadratic finite elements on one eighth of it."""

import numpy as np
from numpy.typing import NDArray
from skfem import Basis, BilinearForm, DiscreteField, ElementHex2, ElementVector, LinearForm, MeshHex, condense, solve
from skfem.helpers import ddot, det, grad, inv, transpose

Floats = NDArray[np.float64]
HALF_LENGTH, HALF_WIDTH, HALF_THICKNESS = 0.3, 0.1, 0.02
YOUNG, POISSON = 1e6, 0.49
SHEAR = YOUNG / (2 * (1 + POISSON))
LAME = 2 * SHEAR * POISSON / (1 - 2 * POISSON)


@LinearForm
def residual(v: DiscreteField, w: dict[str, Floats]) -> Floats:
    return ddot(SHEAR * w["F"] + (LAME * w["log_volume"] - SHEAR) * w["G"], grad(v))


@BilinearForm
def tangent(u: DiscreteField, v: DiscreteField, w: dict[str, Floats]) -> Floats:
    turned = np.einsum("ij...,kj...,kl...->il...", w["G"], grad(u), w["G"])
    return ddot(SHEAR * grad(u) + (SHEAR - LAME * w["log_volume"]) * turned, grad(v)) + LAME * ddot(w["G"], grad(u)) * ddot(
        w["G"], grad(v)
    )


def stretch(strains: Floats) -> tuple[list[float], list[float]]:
    """The width at the middle, and the force, at each strain. Both ends are glued to rigid grips."""
    mesh = MeshHex.init_tensor(
        HALF_LENGTH * np.sin(np.linspace(0, np.pi / 2, 8)), np.linspace(0, HALF_WIDTH, 3), np.linspace(0, HALF_THICKNESS, 2)
    )
    basis = Basis(mesh, ElementVector(ElementHex2()), intorder=4)
    grip = basis.get_dofs(lambda x: x[0] > HALF_LENGTH - 1e-9)
    mirrors = [basis.get_dofs(lambda x, axis=axis: x[axis] < 1e-9).all(f"u^{axis + 1}") for axis in range(3)]
    fixed = np.unique(np.concatenate([grip.all(), *mirrors]))
    edge = basis.nodal_dofs[1, np.argmin(np.linalg.norm(mesh.p.T - [0, HALF_WIDTH, 0], axis=1))]

    displacement = basis.zeros()
    widths, forces = [], []
    for strain in strains:
        for iteration in range(20):
            gradient = basis.interpolate(displacement).grad + np.eye(3)[:, :, None, None]
            fields = {"F": gradient, "G": transpose(inv(gradient)), "log_volume": np.log(det(gradient))}
            force = residual.assemble(basis, **fields)
            if iteration > 0 and np.abs(np.delete(force, fixed)).max() < 1e-2:
                break
            step = basis.zeros()
            step[grip.all("u^1")] = strain * HALF_LENGTH - displacement[grip.all("u^1")]
            displacement += solve(*condense(tangent.assemble(basis, **fields), -force, x=step, D=fixed))
        else:
            raise RuntimeError(f"the finite elements did not converge at a strain of {strain}")
        widths.append(2 * (HALF_WIDTH + displacement[edge]))
        forces.append(4 * force[grip.all("u^1")].sum())
    return widths, forces
