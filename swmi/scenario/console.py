"""One radio on a live node, driven a line at a time with the verbs of scenarios."""

import re
from collections.abc import Callable, Iterable, Iterator
from textwrap import fill

from swmi.codec.errors import EncodeError
from swmi.core.errors import UserError
from swmi.core.identity import Identity
from swmi.lab.errors import CallFailed, LabError, Refused, RegistrationRefused
from swmi.pdu.air import DOWNLINK, UPLINK
from swmi.scenario.actors import RadioActor, SiteActor
from swmi.scenario.cast import Cast, NetworkRole, RadioRole, SiteRole
from swmi.scenario.errors import Failure, Mistake
from swmi.scenario.live import LAB, Access, LiveNode, LiveStage, greet
from swmi.scenario.narration import Narrator
from swmi.scenario.notation import written
from swmi.scenario.registry import Verb, verbs_of
from swmi.scenario.script import read_step
from swmi.scenario.statements import Statement
from swmi.scenario.words import nearest

_ME = "this-radio"
_OWN_WORDS = {
    "-> PDU [field=value...]": "Sends any PDU.",
    "<- PDU [field=value...] [within TIME]": "Waits for a PDU, and passes over others.",
    "wait TIME": "Lets time pass, such as 2s.",
    "help [VERB]": "Lists the verbs, or explains one.",
    "quit": "Hangs up, switches off and leaves. So does Ctrl-D.",
}
_MOVE = re.compile(r"move\s+to\s+([0-9]{1,5}|\S+:[0-9]+)(?=\s|$)")
_SENTENCE = re.compile(r'((?:say|text\s+\S+)\s+)(?!0[xb])([^"]*[^"\s])')


class Console:
    radio: RadioActor

    def __init__(self, node: LiveNode, access: Access, tell: Callable[[str], None]) -> None:
        self.verbs = {name: verb for name, verb in verbs_of(RadioRole).items() if not verb.needs_node}
        self._access = access
        self._tell = tell
        self._cast = Cast()
        self._node = node
        nodes = {name: LiveNode(name, mni, address) for name, (mni, address) in LAB.items()}
        nodes = (nodes if node.air in [each.air for each in nodes.values()] else {}) | {node.name: node}
        for each in nodes.values():
            self._cast.add(NetworkRole(each.name, 0, each.mni))
        self._stage = LiveStage(self._cast, nodes, access)
        self._stage.on_outcome = self._turned_down

    async def switch_on(
        self, identity: Identity, groups: Iterable[Identity], area: int, *, auto_answer: bool, show_pdus: bool
    ) -> None:
        """Raises LabError if the node does not let the radio, or one of its groups, in."""
        flags = frozenset(["off", *(["auto-answer"] if auto_answer else [])])
        site = self._site(self._node, area)
        role = self._cast.add(RadioRole(_ME, 0, self._node.mni, identity, site, flags=flags))
        await self._stage.enter(role)
        self.radio = self._stage.actor(RadioActor, _ME)
        self.radio.name = "this radio"
        if show_pdus:
            self.radio.radio.observers.append(lambda address, pdu: self._tell(f"<- {written(pdu)}"))
        Narrator(self.radio.radio, self._tell)
        self.radio.radio.coverage_observers.append(self._coverage_lost)
        await self.radio.radio.switch_on(groups)

    async def switch_off(self) -> None:
        if hasattr(self, "radio"):
            self.radio.radio.coverage_observers.clear()
            await self._stage.wind_down()
            if self.radio.radio.site.is_connected and self.radio.radio.is_registered:
                self.radio.radio.switch_off()
        await self._stage.stop()

    @property
    def state(self) -> str:
        radio, call = self.radio.radio, self.radio.radio.current_call
        doing = "idle" if radio.is_registered else "not registered"
        if call is not None:
            doing = "talking" if call.is_talking else call.state.name.lower().replace("active", "listening")
            doing += f" ({whom})" if (whom := call.address or call.other) else ""
        groups = ", ".join(map(str, radio.groups)) or "none"
        return f"{radio.identity} on {radio.site.node_name} | {doing} | groups: {groups}"

    async def obey(self, line: str) -> None:
        """Raises UserError for a line that cannot be read, and LabError for one that fails."""
        line = line.strip()
        if not line or line.startswith("#"):
            return
        if line.split()[0] in ("help", "?"):
            return self._tell("\n".join(self._help(" ".join(line.split()[1:]))))
        try:
            await read_step(self._cast, Statement(1, await self._as_step(line))).run(self._stage)
        except Mistake as mistake:
            raise UserError(str(mistake)) from None
        except EncodeError as error:
            raise UserError(str(error)) from None
        except Failure as failure:
            raise LabError("; ".join(filter(None, [str(failure), *failure.differences]))) from None
        except KeyError as error:  # the expectation that was to keep it has failed
            raise UserError(f"no value is kept as {error}") from None

    def completions(self, line: str) -> tuple[int, dict[str, str]]:
        """How many of the line's last letters to replace, and with what; each with a hint."""
        line = line.lstrip()
        last = line.rsplit(" ", 1)[-1]
        if line[:2] in ("->", "<-") and line[2:3] == " ":
            pdus, rest = (UPLINK if line[0] == "-" else DOWNLINK).pdus, line[3:].lstrip()
            if names := _starting(rest.upper(), dict.fromkeys(pdus, "")):
                return len(rest), names
            named = max((name for name in pdus if rest.upper().startswith(f"{name} ")), key=len, default=None)
            rows = pdus[named].TABLE.by_name if named else {}
            key, is_value, start = last.partition("=")
            if is_value and key in rows:
                return len(start), _starting(start.upper(), dict.fromkeys(rows[key].value_names.values(), ""))
            return len(last), _starting(last, {f"{name}=": "" for name in rows})
        hints = {name: _first_sentence(verb) for name, verb in self.verbs.items()}
        if line.startswith("help "):
            return len(line) - 5, _starting(line[5:], hints)
        if words := _starting(line, hints | {usage.split()[0]: text for usage, text in _OWN_WORDS.items()}):
            return len(line), words
        verb = self.verbs.get(
            max((name for name in self.verbs if line.startswith(f"{name} ")), key=len, default="")
        )
        choices = list(verb.words if verb else ())
        if line.startswith("move to "):
            choices += [role.name for role in self._cast.all(NetworkRole)]
        return len(last), _starting(last, dict.fromkeys([*choices, *map(str, self.radio.radio.groups)], ""))

    async def _as_step(self, line: str) -> str:
        if line.split()[0] == "wait":
            return line
        if line.startswith("->"):
            return f"{_ME} {line}"
        if line.startswith("<-"):
            is_plain = line[2:].split()[:1] not in (["no"], ["nothing"], ["..."])
            return f"{_ME} <- {'...' * is_plain} {line[2:]}"
        if match := _MOVE.match(line):
            line = f"move to {await self._site_at(match[1])}{line[match.end() :]}"
        elif match := _SENTENCE.fullmatch(line):  # at a prompt, nobody wants to type the quotes
            line = match[1] + '"' + match[2].replace("\\", "\\\\") + '"'
        return f"{_ME}: {line}"

    async def _site_at(self, where: str) -> str:
        """A location area of the present node, or the address of another."""
        if where.isdigit():
            return self._site(self._stage.nodes[self.radio.place.role.network], int(where))
        node = await greet(where, where, self._access)
        self._stage.nodes[node.name] = node
        return self._site(node, 1)

    def _site(self, node: LiveNode, area: int) -> str:
        name = f"area-{area}-of-" + re.sub(r"\W", "_", node.name)
        if name not in self._cast.roles:
            role = self._cast.add(SiteRole(name, 0, node.mni, node.name, area))
            self._stage.add(SiteActor(self._stage, role))
        return name

    def _help(self, topic: str) -> Iterator[str]:
        if not topic:
            width = max(map(len, self.verbs))
            for name, verb in sorted(self.verbs.items()):
                yield fill(
                    f"{name:{width}}  {_first_sentence(verb)}", 100, subsequent_indent=" " * (width + 2)
                )
            yield from (f"{usage.split()[0]:{width}}  {text}" for usage, text in _OWN_WORDS.items())
            yield "An identity is 1002, or in full 901-2-2001. 'help call' tells more; Tab completes."
            return
        known = {verb.usage: verb.help for verb in self.verbs.values()} | _OWN_WORDS
        if not (found := [usage for usage in known if f"{usage} ".startswith(f"{topic} ")]):
            raise UserError(f"there is no verb {topic!r}{nearest(topic, self.verbs)}")
        for usage in found:
            yield usage
            yield fill(known[usage], 100, initial_indent="    ", subsequent_indent="    ")

    def _coverage_lost(self) -> None:
        self._tell(f"no coverage ({self.radio.radio.site.reason}); 'switch on' tries again")

    def _turned_down(self, error: LabError) -> None:
        if type(error) not in (RegistrationRefused, Refused, CallFailed):  # the narrator has told those
            self._tell(str(error))


def _starting(start: str, words: dict[str, str]) -> dict[str, str]:
    return {word: hint for word, hint in words.items() if word.startswith(start)}


def _first_sentence(verb: Verb) -> str:
    return verb.help.split(". ")[0].removesuffix(".") + "."
