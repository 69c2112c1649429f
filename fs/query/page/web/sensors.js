// ---- Choosing a sensor ----
// The choice is a raw value for each field of the key, with commas between. An empty one is any.

const SILENT_CHIPS = 12;

const sensorChoice = (sensor) => sensor.values.map((value) => value ?? "").join(",");
const sensorName = (chosen) => chosen.split(",").filter(Boolean).map(textOf).join(", ");

// The where/ that chooses it, or "".
function sensorModifier(data, chosen) {
  const terms = chosen.split(",").map((value, index) =>
    value && data.key?.[index] && `${fieldWord(data.key[index])}:${wordOf(value)}`).filter(Boolean);
  return terms.length ? `where/${terms.join(",")}/` : "";
}

function showSensorList(data, sensors) {
  const options = sensors
    .map((sensor) => [sensorChoice(sensor), sensor.isSilent ? " (silent)" : ""])
    .map(([chosen, mark]) => [chosen, sensorName(chosen) + mark])
    .sort((a, b) => byName(a[1], b[1]));
  if (choice.sensor && !options.some(([value]) => value === choice.sensor))
    options.unshift([choice.sensor, sensorName(choice.sensor)]);
  options.unshift(["", `All ${counted(data.sensorCount, "sensor")}`]);
  syncElements($("sensor"), "option", options, (option, value, name) => {
    option.value = value;
    setText(option, name);
  });
  if ($("sensor").value !== choice.sensor) $("sensor").value = choice.sensor;
  $("sensor").hidden = !(data.sensorCount > 1) && !choice.sensor;
}

// For when the sensors are too many to list.
function showSensorForm(data) {
  const form = $("sensor-form");
  form.hidden = !data.key?.length || data.sensors.length === data.sensorCount;
  const choose = () => {
    const values = [...form.children].map((input) => rawOf(input.value.trim()));
    go({ sensor: values.some(Boolean) ? values.join(",") : "" });
  };
  const chosen = choice.sensor.split(",");
  const fields = form.hidden ? [] : data.key.map((field, at) => [textOf(field.name), chosen[at]]);
  syncElements(form, "input", fields, (input, name, value = "") => {
    Object.assign(input, { type: "text", placeholder: `Type any ${name}`, ariaLabel: name });
    input.onchange = choose;
    if (document.activeElement !== input) input.value = textOf(value);
  });
}

function showSilentSensors(data, sensors) {
  const silent = sensors.filter((sensor) => sensor.isSilent).sort((a, b) => b.last - a.last);
  const { silentCount: count = 0, sensorCount = 0 } = data;
  $("silent").hidden = !count || count === sensorCount || choice.sensor !== "";
  setText($("silent-count"), `${numeral(count)} of ${counted(sensorCount, "sensor")} ` +
    `${count === 1 ? "has" : "have"} fallen silent${count > SILENT_CHIPS ? ", such as" : ":"}`);
  syncParts($("silent-list"), silent.slice(0, SILENT_CHIPS), sensorChoice, (first) => {
    const age = quiet();
    const chip = element("button", {}, `${sensorName(sensorChoice(first))} `, age);
    chip.onclick = () => {
      go({ sensor: sensorChoice(first) });
      $("sensor").focus();
    };
    chip.update = (sensor) => showAge(age, view.data, view.data, sensor.last);
    return chip;
  });
}

function showSensors(data) {
  const sensors = (data.sensors ?? []).filter((sensor) => sensor.values.some(Boolean));
  showSensorList(data, sensors);
  showSensorForm(data);
  showSilentSensors(data, sensors);
}

