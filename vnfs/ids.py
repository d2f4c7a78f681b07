"""An inline intrusion detection system: Snort rules on an Aho-Corasick automaton."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict

from pydantic import field_validator, model_validator

from vnfs.interface import IN, OUT, Config, Defaults, Site, VnfError
from vnfs.process import Worker
from vnfs.snort.rules import Rule, add_rule, parse_rules, rule_lines

_CAUSES_SHOWN = 12
_DEFAULT_RULES = (
    'alert udp any any -> any any (msg:"Password file"; content:"/etc/passwd"; sid:1000001;)',
    'alert udp any any -> any any (msg:"SQL injection"; content:"union select"; nocase; sid:1000002;)',
    'alert udp any any -> any any (msg:"Script tag"; content:"<script"; nocase; sid:1000003;)',
)


class IdsConfig(Config):
    rules: tuple[str, ...] = _DEFAULT_RULES
    """Snort rules: a list, or one text with a rule on each line."""
    rules_file: str | None = None
    """A file of Snort rules, relative to the scenario. Those that cannot be used are skipped and counted."""
    variables: dict[str, str] = {}  # noqa: RUF012 - pydantic copies it
    """What each $NAME in a rule's addresses and ports stands for."""

    def parsed(self) -> list[Rule]:
        return parse_rules("\n".join(self.rules), self.variables)

    def spelled_out(self, read: Callable[[str], str], notify: Callable[[str], None]) -> "IdsConfig":
        config = self if self.rules_file is None else self._with_file(self.rules_file, read, notify)
        if idle := sum(rule.options.needs_reply for rule in config.parsed()):
            notify(f"{idle} of the rules can never match: their flow needs a reply, and multicast has none")
        return config

    def _with_file(self, file: str, read: Callable[[str], str], notify: Callable[[str], None]) -> "IdsConfig":
        own = self.rules if "rules" in self.model_fields_set else ()
        rules = {rule.options.sid: rule for rule in self.parsed()} if own else {}
        loaded, skipped = [], defaultdict(list)
        for number, line in rule_lines(read(file)):
            try:
                add_rule(rules, line, self.variables)
                loaded.append(line)
            except ValueError as error:
                skipped[str(error)].append(number)
        summary = _summary(file, len(loaded), skipped)
        if not loaded:
            raise ValueError(summary)
        notify(summary)
        return IdsConfig(
            **self.model_dump(exclude_unset=True, exclude={"rules", "rules_file"}), rules=(*own, *loaded)
        )

    @field_validator("rules", mode="before")
    @classmethod
    def _listed(cls, rules: object) -> object:
        return [rules] if isinstance(rules, str) else rules

    @model_validator(mode="after")
    def _parses(self) -> "IdsConfig":
        self.parsed()
        return self


def _summary(file: str, loaded: int, skipped: dict[str, list[int]]) -> str:
    """`skipped` has the line numbers for each cause."""
    causes = sorted(skipped.items(), key=lambda item: -len(item[1]))
    parts = [f"{len(lines)} (first on line {lines[0]}: {cause})" for cause, lines in causes[:_CAUSES_SHOWN]]
    if rest := [line for _, lines in causes[_CAUSES_SHOWN:] for line in lines]:
        parts.append(f"{len(rest)} for rarer causes (first on line {min(rest)})")
    summary = f"loaded {loaded} of the {loaded + sum(map(len, skipped.values()))} rules in {file}"
    return f"{summary}; skipped {', '.join(parts)}" if parts else summary


class Ids(Worker):
    config_type = IdsConfig
    defaults = Defaults(mhz_per_mb=40, delay_ms_per_mb=1.5, setup_cost=50)
    kernel_modules = ("af_packet",)

    def __init__(self, site: Site, config: IdsConfig) -> None:
        if config.rules_file is not None:
            raise VnfError("rules_file has not been read; load the scenario with mecast's loader")
        rules = [asdict(rule) for rule in config.parsed()]
        super().__init__(site, "ids", (IN, OUT, rules), libraries=["ahocorasick"])
