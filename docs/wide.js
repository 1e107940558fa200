// Marks each formula and table that is wider than its place, for `site.css` to say that it scrolls.

function markWhatIsWide() {
  const boxes = [...document.querySelectorAll("article :is(.math, .pst-scrollable-table-container, .text_html)")];
  const wide = boxes.map((box) => box.scrollWidth > box.clientWidth + 2);
  boxes.forEach((box, k) => box.classList.toggle("hk-wide", wide[k]));
}

document.addEventListener("DOMContentLoaded", () => {
  // Typesetting, turning the phone and opening a solution all change the size of the article.
  const watcher = new ResizeObserver(() => requestAnimationFrame(markWhatIsWide));
  document.querySelectorAll("article").forEach((article) => watcher.observe(article));
  document.fonts.addEventListener("loadingdone", markWhatIsWide);
});
