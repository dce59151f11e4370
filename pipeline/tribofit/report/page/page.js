// Finding tests, and opening what a link or the printer needs.

function openTarget() {
  const target = document.getElementById(location.hash.slice(1));
  let fold = target?.closest("details");
  for (; fold; fold = fold.parentElement.closest("details")) fold.open = true;
  target?.scrollIntoView();
}
addEventListener("hashchange", openTarget);
openTarget();

function filter() {
  const words = document.getElementById("find").value.toLowerCase().split(/\s+/);
  const troubled = document.getElementById("troubled").checked;
  for (const test of document.querySelectorAll(".test")) {
    const links = [...test.querySelectorAll(".see a")];
    const shared = links.map((link) => document.querySelector(`${link.hash} .said`));
    const text = [test, ...shared].map((part) => part?.textContent).join(" ").toLowerCase();
    const found = words.every((word) => text.includes(word));
    test.hidden = !found || (troubled && test.dataset.verdict === "ok");
  }
}
document.addEventListener("input", (event) => event.target.closest(".finder") && filter());

// On paper nothing can be unfolded, and no warning may stay hidden.
addEventListener("beforeprint", () => {
  for (const more of document.querySelectorAll("details.printed")) more.open = true;
});
