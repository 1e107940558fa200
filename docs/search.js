// Puts the numbered results that fit a query before Sphinx's own finds. `search.py` lists them.

const wordsOf = (text) => text.toLowerCase().match(/\d+(\.\d+)?[a-z]?|\p{L}+/gu) ?? [];
const isNumber = (word) => /^\d/.test(word);

// A number must be there whole, and a word may be cut short, as in "Prop. 2.2". The earlier the
// number stands the better, so "Lemma 2.1: …" comes before "Beyond Lemma 2.1: …".
function findResults(query) {
  const asked = wordsOf(query);
  const number = asked.find(isNumber);
  const fits = (word, part) => (isNumber(part) ? word === part : word.startsWith(part));
  const rank = ({ text, bold }) => wordsOf(text).indexOf(number) + bold / 2;
  return RESULTS.filter(
    ({ text }) => number && asked.every((part) => wordsOf(text).some((word) => fits(word, part))),
  ).sort((one, other) => rank(one) - rank(other));
}

document.addEventListener("DOMContentLoaded", () => {
  const results = findResults(new URLSearchParams(location.search).get("q") ?? "");
  if (!results.length) return;
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const list = make("ul", { className: "search hk-results" });
  for (const { text, lesson, address } of results) {
    const link = make("a", { href: address, textContent: text });
    list.appendChild(make("li")).append(link, make("p", { className: "context", textContent: lesson }));
  }
  document.getElementById("search-results").before(make("h2", { textContent: "Numbered results" }), list);
});
