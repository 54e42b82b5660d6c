// Menus, which are `details`, and the drawer that a phone has for the main one.
import { all, byId, on } from "./page.js";

const openMenus = () => all(document, "details.menu[open]");

document.addEventListener("click", ({ target }) => {
  const chooses = target instanceof Element && target.closest("a, button");
  for (const menu of openMenus()) if (chooses || !menu.contains(target)) menu.open = false;
});

document.addEventListener("keydown", (event) => {
  for (const menu of event.key === "Escape" ? openMenus() : []) {
    event.preventDefault();
    menu.open = false;
    menu.querySelector("summary").focus();
  }
});

on("click", "#menu-switch", (button) => (button.ariaExpanded = String(byId("menu").classList.toggle("open"))));
