
document.querySelectorAll(".table").forEach(setUpTable);
