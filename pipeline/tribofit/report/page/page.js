// Finding tests, and opening what a link or the printer needs.

function openTarget() {
  const target = document.getElementById(location.hash.slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
}
addEventListener("hashchange", openTarget);
openTarget();

const find = document.getElementById("find");
const troubled = document.getElementById("troubled");
function filter() {
  const words = find.value.toLowerCase().split(/\s+/);
  for (const test of document.querySelectorAll(".test")) {
    const shared = [...test.querySelectorAll("p.notes a")].map((a) => document.querySelector(`${a.hash} span`));
    const text = [test, ...shared].map((part) => part.textContent).join(" ").toLowerCase();
    const found = words.every((word) => text.includes(word));
    test.hidden = !found || (troubled.checked && test.dataset.verdict === "ok");
  }
}
find?.addEventListener("input", filter);
troubled?.addEventListener("input", filter);

// On paper nothing can be unfolded, and no warning may stay hidden.
addEventListener("beforeprint", () => {
  for (const more of document.querySelectorAll("#attention details")) more.open = true;
});
