"""Snort rules, from their text to the packets that they match."""

from ipaddress import IPv4Address

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vnfs.snort.rules import parse_rules
from vnfs.workers.matcher import Matcher, TooSlow

VARIABLES = {"HOME": "[10.1.0.0/16, !10.1.1.0/24]", "AWAY": "!$HOME", "LOOP": "$LOOP"}


def rule(options="", header="alert udp any any -> any any", sid=1):
    return f"{header} ({options} sid:{sid};)"


def matched(text, payload=b"", source="10.1.0.1", source_port=4000):
    ends = (int(IPv4Address(source)), source_port), (int(IPv4Address("239.0.0.1")), 5001)
    return [found.options.sid for found in Matcher(parse_rules(text, VARIABLES)).matches(*ends, payload)]


@pytest.mark.parametrize(
    ("options", "hit", "miss"),
    [
        ('content:"abc";', b"..abc..", b"..ABC.."),
        ('content:"aBc"; nocase;', b"AbC", b"ab c"),
        ('content:"|c4|"; nocase;', b"\xc4", b"\xe4"),
        ('content:"a|00 FF0d|b";', b"a\x00\xff\rb", b"a|00 FF0d|b"),
        (r'content:"\"\;\\\:(é)";', '";\\:(é)'.encode(), b'";:'),
        ('content:"def"; offset:3;', b"abcdef", b"abdefc"),
        ('content:"def"; depth:4;', b"adef", b"abdef"),
        ('content:"def"; offset:3; depth:4;', b"def.def", b"def..def"),
        ('content:"DEF", offset 3, depth 3, nocase;', b"abcdef", b"abc.def"),
        ('content:"one"; content:"three";', b"three one", b"three"),
        ('content:"a"; content:"b"; nocase;', b"aB", b"AB"),
        ('content:"GET"; content:!"safe";', b"GET it", b"GET safe"),
        ('content:!"GET"; depth:3;', b" GET", b"GET"),
        ('content:"x|00 00|";', b"x" + bytes(500), b"x\0"),
        ('content:"|00 00|"; offset:400;', bytes(402), bytes(401)),
        ('content:"late";', bytes(500) + b"late" + bytes(9), bytes(513)),
        ('msg:"a; b"; content:"x"; rev:2; classtype:misc-attack; reference:cve,2020-1;', b"x", b"a; b"),
        ('content:"x"; fast_pattern; rawbytes; gid:1; service:dns; tag:session,5,packets;', b"x", b"X"),
        ('content:"abc"; fast_pattern:only;', b"ABC", b"ab"),
        ('content:"ab"; content:"cd"; distance:1;', b"ab.cd", b"cd.abcd"),
        ('content:"ab"; content:"cd"; within:3;', b"ab.cd", b"ab..cd"),
        ('content:"ab"; content:"cd", distance 2, within 3;', b"ab...cd", b"ab....cd"),
        ('content:"ab"; content:"cd"; distance:-5; within:2;', b".cd.ab", b"cd..ab"),
        ('content:"ab"; content:"cd"; within:2;', b"ab..abcd", b"ab..ab.cd"),
        ('content:"a"; content:!"b"; within:1; content:"c"; within:2;', b"abca.c", b"abc"),
        ('content:"b"; distance:2;', b"..b", b".b"),
        ("dsize:3;", b"abc", b"abcd"),
        ("dsize:<3;", b"ab", b"abc"),
        ("dsize: > 3;", b"abcd", b"abc"),
        ("dsize:2<>3;", b"ab", b"a"),
        ("dsize:2<>3;", b"abc", b"abcd"),
        ('flow:to_server, no_stream; content:"x";', b"x", b"y"),
        (r'pcre:"/^a\d+\;\"\xff/i";', b'A12;"\xff', b'.A12;"\xff'),
        ('pcre:"/a.b/s";', b"a\nb", b"ab"),
        ('pcre:"/^b/m";', b"a\nb", b"ab"),
        ('pcre:!"/a+b/";', b"ba", b"aab"),
        (r'content:"id="; pcre:"/^\d\d/R";', b"id=x id=42", b"42 id=x42"),
        ('pcre:"/a[0-9]/"; content:"!"; within:1;', b"a1 a2!", b"a1 !"),
    ],
)
def test_contents(options, hit, miss):
    assert matched(rule(options), hit) == [1]
    assert matched(rule(options), miss) == []


@pytest.mark.parametrize(
    ("field", "hit", "miss"),
    [
        ("10.1.0.1", "10.1.0.1", "10.1.0.2"),
        ("!10.1.0.0/16", "10.2.0.0", "10.1.255.255"),
        ("[10.1.0.0/24, 10.3.0.0/24]", "10.3.0.9", "10.2.0.9"),
        ("[!10.1.0.1,!10.1.0.2]", "10.1.0.3", "10.1.0.2"),
        ("[10.0.0.0/8,![10.1.0.1,10.1.0.2]]", "10.1.0.3", "10.1.0.2"),
        ("$HOME", "10.1.2.1", "10.1.1.1"),
        ("$AWAY", "10.1.1.1", "10.1.2.1"),
        ("[$HOME,10.9.0.1]", "10.9.0.1", "10.1.1.1"),
    ],
)
def test_addresses(field, hit, miss):
    text = rule(header=f"alert ip {field} any -> any any")
    assert (matched(text, source=hit), matched(text, source=miss)) == ([1], [])


@pytest.mark.parametrize(
    ("field", "hit", "miss"),
    [("53", 53, 54), ("5:9", 9, 10), (":9", 0, 10), ("9:", 65535, 8), ("!5:9", 4, 5), ("[1:9,!5]", 6, 5)],
)
def test_ports(field, hit, miss):
    text = rule(header=f"alert udp any {field} -> any any")
    assert (matched(text, source_port=hit), matched(text, source_port=miss)) == ([1], [])


def test_direction():
    assert matched(rule(header="alert udp 239.0.0.1 5001 -> any 4000")) == []
    assert matched(rule(header="alert udp 239.0.0.1 5001 <> any 4000")) == [1]


def test_comments_continued_lines_and_shared_contents():
    first, second = rule('content:"a"; \\\n'), rule('content:"A"; nocase;', sid=2)
    assert matched(f"# Mine\n\n  {first}\r\n{second}\n", b"a") == [1, 2]
    assert matched("# None", b"a") == []


def test_a_backslash_does_not_continue_a_comment():
    assert matched(f"# From C:\\rules\\\n{rule()}\n  # \\ \r\n{rule(sid=2)}") == [1, 2]
    text = rule('content:"a"; \\\n  # content:"b"; \\\n content:"c";')
    assert (matched(text, b"ac"), matched(text, b"a")) == ([1], [])


@pytest.mark.parametrize("flow", ["to_client", "from_server", "to_server,established", "only_stream"])
def test_one_way_traffic_has_no_reply(flow):
    assert matched(rule(f"flow:{flow};")) == []


def test_the_usual_variables_are_defined_and_can_be_replaced():
    text = rule(header="alert udp $EXTERNAL_NET any -> $DNS_SERVERS $SIP_PORTS")
    (found,) = parse_rules(text, {"HOME_NET": "0.0.0.8/30"})
    assert (found.sources, found.destinations) == ([(0, 2**32 - 1)], [(8, 11)])


@pytest.mark.parametrize(
    ("options", "payload"),
    [
        ('pcre:"/(a+)+$/";', b"a" * 60 + b"!"),
        ('content:"a"; content:"a"; distance:0; pcre:"/^b/R";', b"a" * 60000),
    ],
    ids=["pcre", "contents"],
)
def test_a_rule_that_backtracks_without_end_is_stopped(options, payload):
    with pytest.raises(TooSlow, match="7"):
        matched(rule(options, sid=7), payload)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rule("byte_test:1,>,2,0;"), "option 'byte_test' is not supported"),
        (rule("flow:only_frag;"), "flow 'only_frag' is not supported"),
        (rule('content:"a", http_uri;'), "modifier 'http_uri' is not supported"),
        (rule('content:"a"; offset:1; within:4;'), "not both"),
        (rule('content:"abc"; within:2;'), "within takes a number from 3"),
        (rule('content:"a"; fast_pattern:only content:"b";'), "semicolon"),
        (rule("dsize:9<>3;"), "no payload"),
        (rule("dsize:big;"), "dsize takes"),
        (rule('pcre:"a";'), "pcre takes"),
        (rule('pcre:"/a/U";'), "flag 'U'"),
        (rule('pcre:"/(a/";'), "pcre is not supported: missing"),
        (rule('pcre:"/[0[:alpha:]]/";'), "alpha.* is not supported"),
        (rule(r'pcre:"/a\Z/";'), "Z in a pcre is not supported"),
        (rule(header="log udp any any -> any any"), "action 'log'"),
        (rule(header="alert tcp any any -> any any"), "protocol 'tcp'"),
        (rule(header="alert ip any any -> any 80"), "no ports"),
        (rule(header="alert udp any any <- any any"), "direction"),
        (rule(header="alert udp any -> any"), "expected ACTION"),
        (rule(header="alert udp !any any -> any any"), "matches nothing"),
        (rule(header="alert udp $NET any -> any any"), "'.NET' is not defined"),
        (rule(header="alert udp $LOOP any -> any any"), "refers to itself"),
        (rule(header="alert udp 10.0.0.256 any -> any any"), "not an IPv4 address"),
        (rule(header="alert udp any 9:1 -> any any"), "not a port"),
        (rule("nocase;"), "must follow a content"),
        (rule('content:"abc"; depth:2;'), "depth takes a number from 3"),
        (rule('content:"a"; offset:-1;'), "offset takes a number from 0"),
        (rule('content:"a"; offset:1; offset:2;'), "twice"),
        (rule('content:"";'), "not empty"),
        (rule('content:"|0|";'), "hexadecimal"),
        (rule('content:"a|00";'), "not closed"),
        (rule(r'content:"a\n";'), "no escape"),
        (rule('content:"a;'), "closed quotes"),
        (rule('msg:"a" content:"b";'), "semicolon"),
        (rule('classtype:x content:"b";'), "semicolon"),
        ('alert udp any any -> any any (content:"a";)', "sid is missing"),
        (rule(sid=7), "earlier rule has sid 7"),
    ],
)
def test_a_bad_rule_is_refused_with_its_number_and_cause(text, cause):
    with pytest.raises(ValueError, match=f"^rule 2: .*{cause}"):
        parse_rules(f"{rule(sid=7)}\n{text}", VARIABLES)


def few_bytes(least, most):
    return st.lists(st.sampled_from(b"aAb\0"), min_size=least, max_size=most).map(bytes)


contents = st.tuples(few_bytes(1, 3), st.booleans(), st.booleans(), st.integers(0, 4), st.integers(3, 20))


@settings(max_examples=200)
@given(st.lists(st.lists(contents, max_size=2), max_size=5), few_bytes(0, 12), st.integers(0, 9))
def test_the_automaton_agrees_with_a_plain_search(rules, payload, padding):
    payload += bytes(padding)

    def written(pattern, negated, nocase, offset, depth):
        modifiers = f"offset:{offset}; depth:{depth}; {'nocase;' * nocase}"
        return f'content:{"!" * negated}"|{pattern.hex()}|"; {modifiers}'

    def holds(pattern, negated, nocase, offset, depth):
        window = payload[offset:][:depth]
        return (pattern.upper() in window.upper() if nocase else pattern in window) != negated

    text = "\n".join(rule("".join(written(*c) for c in each), sid=n) for n, each in enumerate(rules, 1))
    assert matched(text, payload) == [n for n, each in enumerate(rules, 1) if all(holds(*c) for c in each)]


chained = st.tuples(few_bytes(1, 2), st.booleans(), st.booleans(), st.integers(-3, 3), st.integers(2, 6))


@settings(max_examples=300)
@given(st.lists(chained, min_size=2, max_size=4), few_bytes(4, 12))
def test_relative_contents_agree_with_trying_every_position(chain, payload):
    def written(pattern, negated, relative, start, length):
        where = f"distance:{start}; within:{length};" if relative else f"offset:{abs(start)};"
        return f'content:{"!" * negated}"|{pattern.hex()}|"; {where}'

    def holds(rest, cursor):
        if not rest:
            return True
        pattern, negated, relative, start, length = rest[0]
        low, high = (cursor + start, cursor + start + length) if relative else (abs(start), 99)
        places = [at for at in range(max(low, 0), high - len(pattern) + 1) if payload.startswith(pattern, at)]
        if negated:
            return not places and holds(rest[1:], cursor)
        return any(holds(rest[1:], at + len(pattern)) for at in places)

    assert matched(rule("".join(written(*each) for each in chain)), payload) == [1] * holds(chain, 0)
