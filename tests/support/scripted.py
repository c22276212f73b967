"""The Lua script, in a real interpreter, on our simulated autopilot."""

from types import SimpleNamespace

from groundstation.upload.guard import set_file
from onboard import script
from sim.autopilot.scripting import FOLDER
from sim.sortie import Plan, Sortie
from tests.support.vehicles import AL37

TEST, GUARD = 5, 8  # channels


class ScriptedFlight:
    """`channels` overrule the pilot's, by number. It starts in a gentle turn, with the test off."""

    def __init__(self, airframe=AL37, seed=0, gustiness=0.5, settings=(), guarded=None, edit=None):
        self.sortie = sortie = Sortie(airframe, seed=seed)
        self.autopilot = autopilot = sortie.autopilot
        self.settings, self.channels, self.is_silent = autopilot.settings, {TEST: 1100}, False
        autopilot.parameters.stored |= {f"RC{GUARD}_OPTION": script.GUARD_OPTION, **dict(settings)}
        sortie.install_script()
        files, path = autopilot.card.files, f"{FOLDER}/{script.FILE}"
        if edit:
            assert edit[0] in files[path]
            files[path] = files[path].replace(*edit)
        if guarded:
            self.upload(guarded)
        autopilot.reboot()
        self._radio, self.texts, self.motions = autopilot.add_channel(), [], []
        self._radio.intervals_ms.clear()
        sortie.radio_fault = self._received
        sortie.plan = Plan("test", "autopilot", 1000, gustiness)
        self.fly(0.1)
        self.at_first = self.autopilots_own()
        autopilot.arm(True)
        self.fly(4)

    def upload(self, new):
        stored = self.autopilot.parameters.stored
        journal = SimpleNamespace(number=7, old={name: stored[name] for name in new}, new=new)
        self.autopilot.card.files[f"{FOLDER}/{script.SET_FILE}"] = set_file(journal)
        stored |= new

    def _received(self, sticks):
        if not self.is_silent:
            return tuple(self.channels.get(number, pwm) for number, pwm in enumerate(sticks, 1))
        return None

    def autopilots_own(self):
        return {name: value for name, value in self.settings.items() if not name.startswith("RTS_")}

    def fly(self, seconds, until=None):
        """Gives the time taken, if the script said `until`."""
        for step in range(round(seconds / 0.02)):
            self.sortie.step()
            self.motions.append(self.autopilot.now.motion)
            for frame in self._radio.take():
                message = self._radio.codec.decode(bytearray(frame))
                if message.get_type() == "STATUSTEXT":
                    self.texts.append(message.text)
                    if until and message.text.startswith(until):
                        return 0.02 * step
        return None

    def start_test(self):
        self.channels[TEST] = 1900
        assert self.fly(1, until="RT test started") is not None, self.texts
