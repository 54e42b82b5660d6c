// On a phone a row is a block, and each cell carries its column's name.
import { enhance } from "./page.js";

enhance(".scroll > table", (/** @type {HTMLTableElement} */ table) => {
  const [head, ...rows] = table.rows;
  const names = [...head.cells].map((cell) => (cell.querySelector(".unseen") ? "" : (cell.textContent ?? "")));
  for (const cell of rows.flatMap((row) => [...row.cells])) {
    const isBlank = !cell.firstElementChild && /^[\s–]*$/.test(cell.textContent ?? "");
    if (isBlank) cell.classList.add("blank");
    else if (cell.cellIndex > 0 && names[cell.cellIndex] && !cell.matches(".sentence")) cell.dataset.label = names[cell.cellIndex];
  }
  table.classList.add("stacks");
});
