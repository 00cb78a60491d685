// Files go to a route as they are, with progress: Dash's own upload would send them as base64.
(() => {
  const input = document.getElementById("file-input");
  const limit = Number(input.dataset.limit);
  let addTo;

  function upload(files, dataset) {
    const tooLarge = files.find((file) => file.size > limit);
    if (tooLarge) return Leadtime.fail(new Error(`${tooLarge.name} is over the limit of ${limit / 1e6} MB a file. Split it.`));
    if (files.reduce((total, file) => total + file.size, 0) > 3 * limit) {
      return Leadtime.fail(new Error(`Send up to ${(3 * limit) / 1e6} MB at once, and add the rest on the Data tab.`));
    }
    const form = new FormData();
    files.forEach((file) => form.append("files", file));
    const call = new XMLHttpRequest();
    const name = files.length > 1 ? `${files.length} files` : files[0].name;
    call.open("POST", new URL(dataset ? `datasets/${dataset}/files` : "datasets", location.origin + location.pathname));
    call.responseType = "json";
    call.upload.onprogress = ({ loaded, total }) =>
      Leadtime.toast(`Uploading ${name}`, { share: loaded / total, label: "Cancel", then: () => call.abort() });
    call.upload.onload = () => Leadtime.toast(`Reading ${name}`, { share: 0, label: "Hide" });
    call.onerror = () => Leadtime.fail(new Error("The upload was interrupted, or held a folder. Nothing stored was changed."));
    call.onload = () => {
      if (call.status !== 200) {
        return Leadtime.fail(new Error(call.response?.error ?? `The server refused the upload (status ${call.status}).`));
      }
      Leadtime.hideToast();
      if (dataset) Leadtime.refresh({ redraw: true });
      else Leadtime.go(`?dataset=${call.response.dataset}`);
    };
    call.send(form);
  }

  Leadtime.actions["choose-files"] = ({ dataset }) => {
    addTo = dataset;
    input.click();
  };
  input.addEventListener("change", () => {
    if (input.files.length) upload([...input.files], addTo);
    input.value = "";
    addTo = undefined;
  });

  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", type === "dragover");
      if (type === "drop" && event.dataTransfer.files.length) upload([...event.dataTransfer.files]);
    });
  }
})();
