// Lists the units that suit the channel which is chosen for a column.

const UNITS = JSON.parse(document.getElementById("units").textContent);
const OTHER = "Other…";

function fill(channel, isNew) {
  const list = document.getElementById(channel.dataset.channelOf);
  if (list.tagName !== "SELECT") return;
  const stated = (list.dataset.stated ??= list.value);
  const usual = UNITS[channel.value] ?? [];
  // The unit of what the column held before says nothing of what it holds now.
  const isKept = !isNew || channel.selectedOptions[0].defaultSelected || usual.includes(stated);
  const shown = isKept ? stated : "";
  const blank = usual.length && usual[0] !== "1" && !shown ? "Choose…" : "–";
  list.replaceChildren(
    ...[...new Set(["", ...usual, shown, OTHER])].map(
      (unit) => new Option(unit || blank, unit, unit === stated, unit === shown),
    ),
  );
  list.value = shown;
}

export function listUnits(parent) {
  for (const channel of parent.querySelectorAll("[data-channel-of]")) fill(channel, false);
}

document.addEventListener("input", ({ target }) => {
  if (target.dataset.channelOf) fill(target, true);
  if (target.dataset.stated === undefined || target.value !== OTHER) return;
  const { id, name, ariaLabel } = target;
  const typed = Object.assign(document.createElement("input"), { id, name, ariaLabel });
  typed.placeholder = "type the unit";
  target.replaceWith(typed);
  typed.focus();
});
