"""JSBSim, as an independent simulator."""

import jsbsim

FOOT, SLUG, POUND_FORCE = 0.3048, 14.593903, 4.4482216


def _executive(root=None):
    jsbsim.FGJSBBase().debug_lvl = 0
    return jsbsim.FGFDMExec(root and str(root))


def rigid_body(a, folder):
    """A body with `a`'s mass and inertia, loaded only by properties that the caller sets."""
    inertias = {"ixx": a.ixx, "iyy": a.iyy, "izz": a.izz, "ixz": -a.ixz}
    origin = '<location name="{}" unit="M"><x>0</x><y>0</y><z>0</z></location>'
    axes = ("X", "Y", "Z", "ROLL", "PITCH", "YAW")
    (model := folder / "aircraft" / "body").mkdir(parents=True)
    (model / "body.xml").write_text(
        '<fdm_config name="body" version="2.0" release="ALPHA"><metrics>'
        '<wingarea unit="M2">1</wingarea><wingspan unit="M">1</wingspan><chord unit="M">1</chord>'
        + "".join(map(origin.format, ("AERORP", "EYEPOINT", "VRP")))
        + "</metrics><mass_balance>"
        + "".join(f'<{n} unit="SLUG*FT2">{v / SLUG / FOOT**2}</{n}>' for n, v in inertias.items())
        + f'<emptywt unit="KG">{a.mass_kg}</emptywt>{origin.format("CG")}</mass_balance>'
        + "<ground_reactions/><propulsion/><aerodynamics>"
        + "".join(f'<property value="0">load/{axis.lower()}</property>' for axis in axes)
        + "".join(
            f'<axis name="{axis}"><function name="aero/{axis.lower()}">'
            f"<property>load/{axis.lower()}</property></function></axis>"
            for axis in axes
        )
        + "</aerodynamics></fdm_config>"
    )
    (fdm := _executive(folder)).load_model("body")
    return fdm


class Cub:
    """JSBSim's Piper J-3 Cub, with a pilot who holds its pitch."""

    def __init__(self, folder):
        self.fdm = fdm = _executive()
        fdm.set_output_path(str(folder))
        fdm.load_model("J3Cub")
        fdm.set_dt(0.01)
        fdm["ic/h-sl-ft"], fdm["ic/vc-kts"], fdm["ic/theta-deg"] = 4000, 60, 2
        fdm.run_ic()
        fdm["propulsion/set-running"], fdm["fcs/mixture-cmd-norm"] = -1, 0.9
        fdm["fcs/throttle-cmd-norm"] = 0.8

    def step(self, aileron):
        """Roll, roll rate and airspeed after 20 ms."""
        fdm = self.fdm
        fdm["fcs/aileron-cmd-norm"] = aileron
        pitch = 0.03 + 0.005 * (fdm["velocities/vc-kts"] - 60)
        fdm["fcs/elevator-cmd-norm"] = (
            2 * (fdm["attitude/theta-rad"] - pitch) + 0.5 * fdm["velocities/q-rad_sec"]
        )
        fdm.run()
        fdm.run()
        return fdm["attitude/phi-rad"], fdm["velocities/p-rad_sec"], fdm["velocities/vc-fps"] * FOOT
