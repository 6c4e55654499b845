"""Charts of seconds against another figure, on logarithmic axes, as SVG."""
import math
from collections.abc import Iterable

WIDTH, HEIGHT = 680, 420
LEFT, RIGHT, TOP, BOTTOM = 70, 660, 40, 365
COLOURS = ["#b4451f", "#1f63b4", "#555555"]


class Scale:
    """A logarithmic axis from pixel `start` to `end`. A short one has ticks at 2 and 5 times a power too."""

    def __init__(self, values: list[float], start: float, end: float) -> None:
        self.low, self.high = min(values) / 1.5, max(values) * 1.5
        self.start, self.end = start, end
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)))
        digits = (1, 2, 5) if self.high < 3000 * self.low else (1,)
        ticks = (digit * 10.0**power for power in powers for digit in digits)
        self.ticks = [tick for tick in ticks if self.low <= tick <= self.high]

    def __call__(self, value: float) -> float:
        share = math.log(value / self.low) / math.log(self.high / self.low)
        return round(self.start + share * (self.end - self.start), 1)


def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{words}</text>'


def dot(x: float, y: float, colour: str) -> str:
    return f'<circle cx="{x}" cy="{y}" r="4.5" fill="{colour}"/>'


def draw(title: str, quantity: str, series: dict[str, list[tuple[float, float]]]) -> str:
    """Each series is a list of (quantity, seconds): one point, or a curve. Its name is by its last point."""
    points = [point for curve in series.values() for point in curve]
    across = Scale([value for value, _ in points], LEFT, RIGHT)
    up = Scale([seconds for _, seconds in points], BOTTOM, TOP)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" '
        'font-size="13">',
        '<rect width="100%" height="100%" fill="white"/>',
        text(WIDTH / 2, 22, title),
        text((LEFT + RIGHT) / 2, HEIGHT - 12, quantity),
        text(8, TOP - 8, "seconds", "start"),
        *rulings(across, up),
    ]
    labels: list[tuple[float, float]] = []
    for number, (name, curve) in sorted(enumerate(series.items()), key=lambda item: -item[1][1][-1][1]):
        pixels = [(across(value), up(seconds)) for value, seconds in curve]
        colour = COLOURS[number % len(COLOURS) if len(curve) > 1 else 0]
        if len(curve) > 1:
            path = "L".join(f"{x} {y}" for x, y in pixels)
            parts.append(f'<path d="M{path}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts += [dot(x, y, colour) for x, y in pixels]
        x, y = pixels[-1]
        # A label clears its curve, and moves down until it is clear of those above it.
        wanted = y + 4 if len(curve) == 1 else y - 4
        line = max([wanted] + [other_y + 14 for other_x, other_y in labels if abs(other_x - x) < 200])
        labels.append((x, line))
        parts.append(text(x + 9, line, name, "start") if x < RIGHT - 200 else text(x - 9, line, name, "end"))
    return "\n".join([*parts, "</svg>", ""])


def rulings(across: Scale, up: Scale) -> Iterable[str]:
    for tick in across.ticks:
        yield f'<path d="M{across(tick)} {TOP}V{BOTTOM}" stroke="#ddd"/>'
        yield text(across(tick), BOTTOM + 18, f"{tick:g}")
    for tick in up.ticks:
        yield f'<path d="M{LEFT} {up(tick)}H{RIGHT}" stroke="#ddd"/>'
        yield text(LEFT - 8, up(tick) + 4, f"{tick:g}", "end")
