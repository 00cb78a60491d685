// Buttons carry the name of an action and its details; the other scripts register what each one does.
window.Leadtime = { actions: {}, fail: (error) => window.alert(error.message) };

document.addEventListener("click", async (event) => {
  const button = event.target.closest("[data-action]");
  if (!button) return;
  try {
    await Leadtime.actions[button.dataset.action](JSON.parse(button.dataset.details), button);
  } catch (error) {
    Leadtime.fail(error);
  }
});

(() => {
  const root = document.documentElement;
  const remembered = (theme) => {
    try {
      return theme ? localStorage.setItem("leadtime-theme", theme) : localStorage.getItem("leadtime-theme");
    } catch {
      return null; // A report opened from a mail client may have no storage.
    }
  };
  root.dataset.theme = remembered() ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  Leadtime.actions.theme = () => remembered((root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark"));
})();
