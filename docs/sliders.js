// The controls of `sliders.py`. They only choose among frames: nothing here simulates.

const FRAME_TIME = 500; // milliseconds for each step that a player shows

function work(box) {
  const data = JSON.parse(box.querySelector("script").textContent);
  const picture = box.querySelector("img");
  const sentence = box.querySelector("[aria-live]");
  const rows = box.querySelectorAll(".hk-control");
  const readers = data.controls.map((control, k) => connect(control, rows[k]));
  let asked = 0;
  let shown = 0;

  // The old frame stays until the new one is decoded, and then both its parts change at once.
  async function show() {
    const turn = ++asked;
    const states = readers.map((read) => read());
    const [file, own] = data.frames[states.map((state) => state.key).join()];
    const text = states.some((state) => state.ranOut) ? data.over : own;
    const next = new Image();
    next.src = `${data.address}/${file}`;
    box.ariaBusy = "true";
    const loaded = await next.decode().then(() => true, () => false);
    if (turn < shown) return;
    shown = turn;
    if (loaded) picture.src = next.src;
    picture.style.visibility = loaded ? "" : "hidden";
    sentence.textContent = loaded ? text : "The picture did not load. Move a control to try again.";
    box.ariaBusy = String(shown < asked);
  }

  // Returns a function that gives the control's part of a frame's key, and whether its moves ran out.
  function connect(control, row) {
    const field = row.querySelector("input, select");
    const button = (name) => row.querySelector(`[name=${name}]`);
    let made = [];
    let timer = null;
    const line = () => [...made, field.value].join("-");
    const won = () => control.won.includes(line());
    const ranOut = () => made.length === data.max_moves && !won();

    function changed() {
      if (!control.is_menu) {
        field.ariaValueText = field.nextElementSibling.textContent = control.texts[field.value];
      }
      show();
    }
    function pause() {
      clearInterval(timer);
      timer = null;
      button("Play").textContent = "Play";
    }
    function advance() {
      field.stepUp();
      changed();
      if (field.value === field.max) pause();
    }
    function play() {
      if (field.value === field.max) field.value = 0;
      changed();
      timer = setInterval(advance, FRAME_TIME);
      button("Play").textContent = "Pause";
    }
    // A button is never `disabled`, which would take the focus from a reader at the keyboard.
    function setMoves(moves) {
      made = moves;
      button("Step").ariaDisabled = String(won() || ranOut());
      show();
    }

    field.addEventListener("input", changed);
    if (control.kind === "player") {
      field.addEventListener("input", pause);
      button("Play").onclick = () => (timer ? pause() : play());
    }
    if (control.kind === "moves") {
      button("Step").onclick = () => won() || ranOut() || setMoves([...made, field.value]);
      button("Undo").onclick = () => setMoves(made.slice(0, -1));
      button("Restart").onclick = () => setMoves([]);
    }
    // With no move left to propose, the picture stays as it was for the last one.
    return () => ({ key: ranOut() ? made.join("-") : line(), ranOut: ranOut() });
  }

  // The theme would turn the page on an arrow key, which here belongs to the slider.
  box.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation());
  box.querySelector("fieldset").disabled = false;
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".hk-sliders").forEach(work);
});
