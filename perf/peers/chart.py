"""A line chart as SVG, for the manual."""

import math

COLOURS = ["#1f77b4", "#d95f02", "#1b9e77", "#b0399b"]
LEFT, TOP, WIDTH, HEIGHT = 70, 15, 480, 270


def log_log_chart(curves: dict[str, list[float]], across: str, up: str) -> str:
    """Each curve has a positive value for 1, 2, 3 and so on."""
    decades = math.ceil(math.log10(max(map(len, curves.values()))))
    values = [value for curve in curves.values() for value in curve]
    low, high = math.floor(math.log10(min(values))), math.ceil(math.log10(max(values)))

    def x_of(power: float) -> int:
        return round(LEFT + WIDTH * power / decades)

    def y_of(power: float) -> int:
        return round(TOP + HEIGHT * (high - power) / (high - low))

    parts = ['<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 680 335" font-family="sans-serif" font-size="13">']
    parts.append('<rect width="680" height="335" fill="white"/>')
    for power in range(decades + 1):
        parts.append(f'<text x="{x_of(power)}" y="{TOP + HEIGHT + 18}" text-anchor="middle">{10**power}</text>')
    for power in range(low, high + 1, 2):
        parts.append(f'<path d="M{LEFT} {y_of(power)}h{WIDTH}" stroke="#ddd"/>')
        parts.append(f'<text x="{LEFT - 6}" y="{y_of(power) + 4}" text-anchor="end">1e{power}</text>')
    parts.append(f'<text x="{LEFT + WIDTH // 2}" y="{TOP + HEIGHT + 40}" text-anchor="middle">{across}</text>')
    parts.append(f'<text transform="translate(16 {TOP + HEIGHT // 2}) rotate(-90)" text-anchor="middle">{up}</text>')
    for index, (name, curve) in enumerate(curves.items()):
        pixels = {x_of(math.log10(step)): y_of(math.log10(value)) for step, value in enumerate(curve, 1)}
        points = " ".join(f"{x},{y}" for x, y in pixels.items())
        parts.append(f'<polyline points="{points}" fill="none" stroke="{COLOURS[index]}" stroke-width="2"/>')
        parts.append(f'<text x="{LEFT + WIDTH + 15}" y="{TOP + 20 * (index + 1)}" fill="{COLOURS[index]}">{name}</text>')
    return "\n".join([*parts, "</svg>\n"])
