"""Prints docs/reference.md, from what gst-inspect-1.0 says about the plugin that GStreamer finds.

It parses the tool's text because GStreamer's Python bindings are not among the build's packages.
"""
import os
import re
import subprocess
import textwrap
from dataclasses import dataclass

ELEMENTS = ["vkdmabufupload", "vkdmabufdownload", "vkdmabufconvert", "vkdmabufcompositor", "vkdmabufsink"]

# GStreamer documents the properties of its base classes, and gst-inspect does not mark them.
INHERITED = {
    "async", "blocksize", "enable-last-sample", "last-sample", "max-bitrate", "max-lateness", "name",
    "parent", "processing-deadline", "qos", "render-delay", "show-preroll-frame", "sync",
    "throttle-time", "ts-offset",
    "emit-signals", "force-live", "latency", "max-last-buffer-repeat", "min-upstream-latency",
    "repeat-after-eos", "start-time", "start-time-selection", "zorder",
}

# The templates repeat each structure with these caps features. The page gives them a column each.
OVERLAYS = "meta:GstVideoOverlayComposition"
ALTERNATE = "format:Interlaced"

# The fields that the introduction describes once, for every structure.
USUAL_FIELDS = {
    ("width", "[ 1, 2147483647 ]"),
    ("height", "[ 1, 2147483647 ]"),
    ("framerate", "[ 0/1, 2147483647/1 ]"),
}

FLAGS = {
    "changeable only in NULL or READY state": "Set it in NULL or READY",
    "changeable in NULL, READY, PAUSED or PLAYING state": "Can change while playing",
    "controllable": "Controllable",
}

INTRODUCTION = f"""\
# Reference of properties and caps

`./dev docs` generates this page from the plugin, so do not edit it by hand. [The elements](elements.md),
[The compositor](compositor.md) and [The sink](sink.md) explain how the elements behave. Properties that come from
GStreamer's base classes, such as `qos`, `sync` and `zorder`, are left out.

The caps are those of the pad templates. From READY on, an element offers only the part of them that its GPU and
`allow-copy` permit, and `gst-vkdmabuf-info` lists that GPU's DRM formats. The templates allow any size and frame
rate, but the elements have [limits](elements.md#limits). "Overlays" means that the same caps are also listed with
the feature `{OVERLAYS}`. "Alternate fields" means that they are also listed with the feature
`{ALTERNATE}` and `interlace-mode=alternate`."""


@dataclass(frozen=True)
class EnumValue:
    number: str
    nick: str
    description: str


@dataclass(frozen=True)
class Property:
    name: str
    description: str
    flags: str
    type: str
    default: str
    values: tuple[EnumValue, ...]


@dataclass(frozen=True)
class Caps:
    """One structure of a pad template, without the features OVERLAYS and ALTERNATE."""
    pad: str
    name: str
    formats: tuple[str, ...]


@dataclass(frozen=True)
class Element:
    name: str
    description: str
    rank: str
    interfaces: list[str]
    properties: list[Property]
    pad_properties: list[Property]
    caps: dict[Caps, set[str]]  # With the features OVERLAYS and ALTERNATE, where they are listed.


def find(pattern: str, text: str) -> str:
    """Returns the pattern's first group, and ends the program if the text has no match."""
    match = re.search(pattern, text, re.MULTILINE)
    if match is None:
        raise SystemExit(f"gst-inspect-1.0 printed nothing that matches {pattern!r} in:\n{text}")
    return match[1]


def section(title: str, text: str) -> str:
    return find(rf"^{title}:\n((?:(?: .*)?\n)*)", text)


def parse_property(text: str) -> Property:
    details = find(r"flags: .*\n((?:.*\n)*)", text)
    default = re.search(r'Default: +(?:-?\d+, )?"?([^"\s]+)', details.splitlines()[0])
    return Property(
        name=find(r"\A  (\S+?) *:", text),
        description=find(r": (.*)", text),
        flags=find(r"flags: (.*)", text),
        # A boxed type and an enum have their names in quotes. Any other type starts its line.
        type=find(r'^ +(?:Enum "|Boxed pointer of type "|(?!Default))(\w[\w ]*?)(?:[."]| of )', details),
        default=default[1] if default and "writable" in text and "readable" in text else "",
        values=tuple(EnumValue(*it) for it in re.findall(r"\((-?\d+)\): (\S+) +- (.*)", details)),
    )


def parse_properties(text: str) -> list[Property]:
    blocks = re.findall(r"^  \S.*\n(?:   .*\n)+", text, re.MULTILINE)
    return [it for it in map(parse_property, blocks) if it.name not in INHERITED]


def parse_caps(text: str) -> dict[Caps, set[str]]:
    found: dict[Caps, set[str]] = {}
    for pad, template in re.findall(r"template: '(.*)'\n((?:    .*\n)+)", text):
        structures = re.findall(r"^      (\w+/[\w-]+)(?:\((.*)\))?\n((?:       +[\w-]+: .*\n)*)", template, re.MULTILINE)
        if not structures:
            raise SystemExit(f"the template of the pad {pad} has no caps that this script can read")
        for media_type, feature_list, field_lines in structures:
            features = set(feature_list.split(", ")) - {"", "memory:SystemMemory"}
            fields = dict(set(re.findall(r"([\w-]+): (.*)", field_lines)) - USUAL_FIELDS)
            formats = re.findall(r"\w+", fields.pop("format", "").replace("(string)", ""))
            if fields != ({"interlace-mode": "alternate"} if ALTERNATE in features else {}):
                raise SystemExit(f"the page has no place for the fields {fields} of the pad {pad}")
            variants = features & {OVERLAYS, ALTERNATE}
            memory = ", ".join(sorted(features - variants))
            name = f"{media_type}({memory})" if memory else media_type
            found.setdefault(Caps(pad, name, tuple(formats)), set()).update(variants)
    return found


def inspect(name: str) -> Element:
    text = subprocess.check_output(["gst-inspect-1.0", "--no-colors", name], text=True,
                                   env=os.environ | {"LC_ALL": "C.UTF-8"})
    of_pads = "".join(re.findall(r"^    Pad Properties:\n((?:    .*\n)+)", text, re.MULTILINE))
    return Element(
        name=name,
        description=find(r"^  Description +(.*)", text),
        rank=find(r"^  Rank +(\w+)", text),
        interfaces=section("Implemented Interfaces", text).split(),
        properties=parse_properties(section("Element Properties", text)),
        pad_properties=parse_properties(re.sub(r"^    (?: +$)?", "", of_pads, flags=re.MULTILINE)),
        caps=parse_caps(section("Pad Templates", text)),
    )


def code(*words: str) -> str:
    return ", ".join(f"`{word}`" for word in words if word)


def table(head: list[str], rows: list[list[str]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join("|" + "".join(f" {cell} |" if cell else " |" for cell in line) for line in lines)


def is_our_enum(it: Property) -> bool:
    """The values of GStreamer's own enums have no descriptions that are worth a table."""
    return bool(it.values) and it.type.startswith("GstVkDmabuf")


def property_row(it: Property) -> list[str]:
    if is_our_enum(it):
        values = f"[{it.type}](#{it.type.lower()})"
    else:
        values = code(*(value.nick for value in it.values)) or it.type
    access = [words for flag, words in FLAGS.items() if flag in it.flags]
    if "writable" not in it.flags:
        access.append("Read-only")
    if "readable" not in it.flags:
        access.append("Write-only")
    default = "Unset" if it.default == "null" else code(it.default)
    # Markdown would take the angle brackets for HTML.
    return [code(it.name), values, default, ". ".join(access), it.description.replace("<", "\\<")]


def caps_row(caps: Caps, variants: set[str], format_lists: list[tuple[str, ...]]) -> list[str]:
    if caps.formats in format_lists:
        number = format_lists.index(caps.formats) + 1
        formats = f"[List {number}](#list-{number})"
    else:
        formats = code(*caps.formats) or "Any"
    return [caps.pad, code(caps.name), formats, *("yes" if it in variants else "" for it in (OVERLAYS, ALTERNATE))]


def page(elements: list[Element]) -> str:
    format_lists = list(dict.fromkeys(caps.formats for it in elements for caps in it.caps if len(caps.formats) > 1))
    enums = {it.type: it.values for element in elements
             for it in element.properties + element.pad_properties if is_our_enum(it)}
    parts = [INTRODUCTION]
    for it in elements:
        parts += [
            f"## {it.name}",
            f"{it.description}.\nIts rank is {it.rank}, and it implements {' and '.join(map(code, it.interfaces))}.",
            *(table([title, "Type or values", "Default", "Access", "Description"], list(map(property_row, rows)))
              for title, rows in [("Property", it.properties), ("Property of a sink pad", it.pad_properties)] if rows),
            table(["Pad", "Caps", "Formats", "Overlays", "Alternate fields"],
                  [caps_row(caps, variants, format_lists) for caps, variants in it.caps.items()]),
        ]
    parts.append("## Enumerations")
    for name, values in enums.items():
        rows = [[code(value.nick), value.number, value.description] for value in values]
        parts += [f"### {name}", table(["Value", "Number", "Meaning"], rows)]
    parts += ["## Lists of formats", "[Formats and colour](formats.md) says which routes each format can take."]
    for number, formats in enumerate(format_lists, 1):
        parts += [f"### List {number}", textwrap.fill(code(*formats), 120)]
    return "\n\n".join(parts)


if __name__ == "__main__":
    print(page([inspect(name) for name in ELEMENTS]))
