"""A bar chart of ratios, as SVG."""

from html import escape

LEFT, UNIT, ROW = 150, 260, 18
#: A longer bar is cut off here, so that its figure stays in the picture.
LONGEST = 2


def bars(panels: dict[str, dict[str, float]]) -> str:
    parts, y = [], 0
    for title, ratios in panels.items():
        y += 30
        parts.append(f'<text x="10" y="{y}" font-weight="bold">{escape(title)}</text>')
        top = y = y + 8
        for name, ratio in sorted(ratios.items(), key=lambda item: item[1]):
            width = min(ratio, LONGEST) * UNIT
            colour = "#2b7bba" if ratio <= 1 else "#d9822b"
            parts += [
                f'<text x="{LEFT - 8}" y="{y + 13}" text-anchor="end">{escape(name)}</text>',
                f'<rect x="{LEFT}" y="{y + 2}" width="{width:.0f}" height="14" fill="{colour}"/>',
                f'<text x="{LEFT + width + 5:.0f}" y="{y + 13}">{ratio:.2f}</text>',
            ]
            y += ROW
        parts += [
            f'<path d="M{LEFT + UNIT} {top}V{y + 4}" stroke="#444" stroke-dasharray="3 3"/>',
            f'<text x="{LEFT + UNIT}" y="{y + 16}" text-anchor="middle">same speed</text>',
        ]
        y += 16
    size = f'width="{LEFT + LONGEST * UNIT + 50}" height="{y + 12}"'
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    )
    return "\n".join([head, f'<rect {size} fill="white"/>', *parts, "</svg>\n"])
