"""Work an instrument on the built site and, in step with it, the notebook's own widget."""

import io
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import numpy as np
from frames import SHADE, instrument_of, notes_of
from PIL import Image
from playwright.sync_api import expect
from settings import inner


def pixels(file):
    return np.asarray(Image.open(file).convert("RGB"), dtype=int)


class Twins:
    """The widget is set from what the page displays, and never from the page's table of frames."""

    def __init__(self, notebook):
        self.view, self.lesson = instrument_of(notebook), notebook.name[:2]
        self.widgets = {inner(c).description: c for c in self.view.controls.values()}

    def attach(self, page):
        self.page, self.box = page, page.locator(".hk-sliders")
        self.labels = self.box.locator("label").all_text_contents()
        self.sentence = self.box.locator("[aria-live]")

    def field(self, label):
        return self.box.get_by_label(label, exact=True)

    def press(self, label, name):
        """One of the race's buttons."""
        self.box.get_by_role("button", name=name).click()
        getattr(self.widgets[label], name.lower())()

    def displayed(self, label):
        script = "field => (field.selectedOptions?.[0] ?? field.nextElementSibling).textContent"
        return self.field(label).evaluate(script)

    def compare(self):
        """Require the same sentence and, but for the rounding of colours, the same picture."""
        for label in self.labels:
            widget, text = inner(self.widgets[label]), self.displayed(label)
            if hasattr(widget, "options"):
                widget.label = text
            else:
                widget.value = float(text)
        expect(self.box).not_to_have_attribute("aria-busy", "true")
        sentence = self.sentence.text_content()
        assert sentence.splitlines() == [self.view.message, *notes_of(self.view)], self.page.url
        address = self.box.locator("img").evaluate("image => image.src")
        shown = pixels(Path(url2pathname(urlparse(address).path)))
        assert abs(shown - pixels(io.BytesIO(self.view.picture.value))).max() <= SHADE / 2, sentence
        return sentence, address
