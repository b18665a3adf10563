// Shows the sections that match the query in the address. `lunr` and `sections` are defined above.
document.addEventListener("DOMContentLoaded", () => {
  const results = document.getElementById("mkdocs-search-results");
  if (!results) return;
  const index = lunr(function () {
    this.field("title", { boost: 10 });
    this.field("text");
    sections.forEach((section, id) => this.add({ ...section, id }));
  });
  const show = (query) => {
    const found = query.trim() ? index.query((q) => q.term(lunr.tokenizer(query))) : [];
    results.replaceChildren(found.length ? "" : "Nothing was found.");
    for (const { ref } of found.slice(0, 50)) {
      const { location, title, text } = sections[ref];
      const article = results.appendChild(document.createElement("article"));
      const link = article.appendChild(document.createElement("h3")).appendChild(document.createElement("a"));
      Object.assign(link, { href: location || "index.html", textContent: title });
      article.appendChild(document.createElement("p")).textContent = text.slice(0, 200);
    }
  };
  const box = document.getElementById("mkdocs-search-query");
  box.value = new URLSearchParams(window.location.search).get("q") ?? "";
  box.addEventListener("input", () => show(box.value));
  show(box.value);
});
