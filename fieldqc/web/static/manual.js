// The manual has the live page's theme, so that it does not dazzle at night.
document.documentElement.classList.toggle("day", localStorage.theme === "day");
