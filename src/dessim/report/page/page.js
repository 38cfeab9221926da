// A table too wide for the screen is set out row by row, so that no number is cut.
function fitTables() {
  for (const box of document.querySelectorAll(".scrolls")) {
    box.classList.remove("stacked");
    box.classList.toggle("stacked", box.scrollWidth > box.clientWidth);
  }
}
fitTables();
addEventListener("resize", fitTables);
