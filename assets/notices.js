// The toast, for progress and errors, and the dialog, for a question.
(() => {
  const toast = document.getElementById("toast");
  const [text, bar, button] = toast.children;
  let timer;

  Leadtime.hideToast = () => (toast.hidden = true);
  Leadtime.toast = (message, { share, label = "Close", then, error = false, brief = false } = {}) => {
    clearTimeout(timer);
    text.textContent = message;
    bar.hidden = share === undefined;
    if (share) bar.value = share;
    else bar.removeAttribute("value");
    button.textContent = label;
    button.onclick = () => {
      Leadtime.hideToast();
      then?.();
    };
    toast.className = error ? "error" : "";
    toast.hidden = false;
    if (brief) timer = setTimeout(Leadtime.hideToast, 2500);
  };
  Leadtime.fail = (error) => Leadtime.toast(error.message, { error: true });

  const dialog = document.getElementById("dialog");
  const answer = dialog.querySelector("textarea");
  const confirm = dialog.querySelector(".primary");
  answer.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    confirm.click();
  });

  // Resolves to the text typed, or to null if the viewer backs out. Without `initial` it only confirms.
  Leadtime.question = (question, verb, initial) => {
    dialog.querySelector("label").textContent = question;
    confirm.textContent = verb;
    answer.hidden = initial === undefined;
    answer.value = initial ?? "";
    dialog.returnValue = "";
    dialog.showModal();
    answer.select();
    return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue ? answer.value : null)));
  };
})();
