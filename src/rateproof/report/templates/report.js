(() => {
  const all = selector => [...document.querySelectorAll(selector)];
  const [finder, search, found] = ["finder", "search", "found"].map(id => document.getElementById(id));
  const entries = all(".derivation, .study"), groups = all(".group");
  const openAtFirst = groups.map(group => group.open);
  const texts = new Map();

  function textOf(entry) {
    if (!texts.has(entry)) {
      // The steps of a decision are much alike, and would match nearly any word.
      const parts = [...entry.querySelectorAll(":scope > summary, :scope > p, .outcome > p")];
      texts.set(entry, [entry.dataset.words, ...parts.map(part => part.textContent)].join(" ").toLowerCase());
    }
    return texts.get(entry);
  }

  function filter() {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    for (const entry of entries) entry.hidden = !words.every(word => textOf(entry).includes(word));
    groups.forEach((group, at) => {
      group.hidden = !group.querySelector(":scope > details:not([hidden])");
      group.open = words.length > 0 || openAtFirst[at];
    });
    for (const topic of all(".topic")) topic.hidden = !topic.querySelector(".group:not([hidden])");
    found.textContent = words.length ? `${entries.filter(entry => !entry.hidden).length} found` : "";
  }

  function reveal(id) {
    const target = document.getElementById(id);
    if (!target) return;
    if (target.closest("[hidden]")) {
      search.value = "";
      filter();
    }
    for (let box = target.closest("details"); box; box = box.parentElement.closest("details")) box.open = true;
    target.scrollIntoView();
  }

  const follow = () => reveal(decodeURIComponent(location.hash.slice(1)));
  let unfolded = [];
  finder.hidden = false;
  search.addEventListener("input", filter);
  addEventListener("hashchange", follow);
  addEventListener("click", event => {
    if (event.target.closest("a")?.hash === location.hash) follow();
  });
  addEventListener("beforeprint", () => {
    unfolded = [...groups, ...entries].filter(box => !box.open);
    for (const box of unfolded) box.open = true;
  });
  addEventListener("afterprint", () => {
    for (const box of unfolded) box.open = false;
  });
  follow();
})();
