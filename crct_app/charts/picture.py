"""The Home page's picture: clusters of people in two arms, and the effect with its interval."""

import math

from crct_app.charts.style import BLUE, CONTROL, GREY, TREATED

_CLUSTERS = (
    (52, 62, 19, TREATED),
    (138, 48, 9, CONTROL),
    (226, 66, 27, CONTROL),
    (318, 48, 12, TREATED),
    (396, 72, 15, CONTROL),
    (62, 150, 11, CONTROL),
    (148, 132, 23, TREATED),
    (236, 156, 7, TREATED),
    (314, 134, 18, CONTROL),
    (398, 156, 10, TREATED),
)
"""Each one's centre, people and colour."""
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_SPACING = 6.4


def _cluster(x: float, y: float, people: int, colour: str) -> str:
    radius = _SPACING * math.sqrt(people) + 7
    marks = [
        f'<circle cx="{x}" cy="{y}" r="{radius:.1f}" fill="{colour}" fill-opacity="0.14" stroke="{colour}"/>'
    ]
    for person in range(people):
        distance, angle = _SPACING * math.sqrt(person + 0.5), person * _GOLDEN_ANGLE
        across, down = x + distance * math.cos(angle), y + distance * math.sin(angle)
        marks.append(f'<circle cx="{across:.1f}" cy="{down:.1f}" r="3.6" fill="{colour}"/>')
    return "".join(marks)


def trial_picture() -> str:
    """As SVG, in colours that suit both themes."""
    return f"""<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 10 450 270"
font-family="sans-serif" font-size="15">
{"".join(_cluster(*each) for each in _CLUSTERS)}
<circle cx="24" cy="223" r="6" fill="{TREATED}"/><text x="38" y="228" fill="{GREY}">Treated clusters</text>
<circle cx="24" cy="249" r="6" fill="{CONTROL}"/><text x="38" y="254" fill="{GREY}">Control clusters</text>
<path d="M232 206V252" stroke="{GREY}" stroke-dasharray="4"/><path d="M200 252H436" stroke="{GREY}"/>
<path d="M272 228H408M272 221v14M408 221v14" stroke="{BLUE}" stroke-width="3"/>
<circle cx="340" cy="228" r="7" fill="{BLUE}"/>
<g text-anchor="middle"><text x="232" y="271" fill="{GREY}">No effect</text>
<text x="344" y="211" fill="{BLUE}">The effect and its interval</text></g>
</svg>"""
