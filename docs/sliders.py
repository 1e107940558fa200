"""An instrument as HTML: native controls that choose among its frames. `sliders.js` works them."""

import json
from html import escape
from pathlib import Path
from typing import Any

from frames import INDEX

BUTTONS = {"player": ["Play"], "moves": ["Step", "Undo", "Restart"]}
OVER = "The race is over: this page allows {} moves. Press Undo or Restart, or go on in JupyterLab."
NOTCH, THUMB = 5, 16  # pixels: from one notch to the next, which a finger needs; of the handle


def read_index(folder: Path) -> dict[str, Any]:
    return dict(json.loads((folder / INDEX).read_text(encoding="utf-8")))


def as_html(index: dict[str, Any], address: str) -> str:
    """It shows the first frame by itself. `address` leads from the page to the pictures."""
    controls, frames = index["controls"], index["frames"]
    picture, sentence = frames[",".join(str(control["first"]) for control in controls)]
    over = OVER.format(index["max_moves"]) * any(c["kind"] == "moves" for c in controls)
    longest = max(over, *(text for _, text in frames.values()), key=len)  # room is kept for it
    data = json.dumps(
        index | {"address": address, "over": over}, ensure_ascii=False, separators=(",", ":")
    )
    data = data.replace("<", r"\u003c")  # so that no text can end the script
    width, height = index["size"]
    alt = escape(f"{index['alt']}. The sentence below says what this setting shows.")
    return f"""<div class="hk-sliders">
<fieldset disabled aria-label="Settings">{"".join(map(control_as_html, controls))}</fieldset>
<img src="{address}/{picture}" width="{width}" height="{height}" alt="{alt}" class="dark-light">
<div class="hk-sentence"><p aria-live="polite">{escape(sentence)}</p>
<p aria-hidden="true">{escape(longest)}</p></div>
<noscript><p>The controls need JavaScript.</p></noscript>
<script type="application/json">{data}</script>
</div>"""


def control_as_html(control: dict[str, Any]) -> str:
    texts, first, name = control["texts"], control["first"], f"hk-{control['name']}"
    if control["is_menu"]:
        options = (
            f"<option value='{k}'{' selected' * (k == first)}>{escape(text)}</option>"
            for k, text in enumerate(texts)
        )
        field = f"<select id='{name}' autocomplete='off'>{''.join(options)}</select>"
    else:
        field = (
            f"<input id='{name}' type='range' max='{len(texts) - 1}' value='{first}' "
            f"style='width:{THUMB + NOTCH * (len(texts) - 1)}px' "
            f"aria-valuetext='{texts[first]}' autocomplete='off'>"
            f"<span class='hk-readout' style='width:{max(map(len, texts))}ch'>{texts[first]}</span>"
        )
    buttons = "".join(
        f"<button type='button' name='{text}'>{text}</button>"
        for text in BUTTONS.get(control["kind"], [])
    )
    label = f"<label for='{name}'>{escape(control['label'])}</label>"
    return f"<div class='hk-control'>{label}{field}<span>{buttons}</span></div>"
