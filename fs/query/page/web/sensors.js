// ---- Choosing a sensor ----
// The choice is a raw value for each field of the key, with commas between. An empty one is any.

const SILENT_CHIPS = 12;
const LONGEST_NAME = 40; // about what a legend shows

const sensorName = (chosen) => chosen.split(",").filter(Boolean).map(textOf).join(", ");

// The places in the key of the fields that tell its sensors apart. Tags often have one value for
// all, or say the same thing several times and at length.
function findTelling({ key = [], sensors = [], sensorCount }) {
  let places = [...key.keys()];
  if (sensors.length !== sensorCount || sensorCount < 2) return places;
  const names = (some) => sensors.map(({ values }) => some.map((at) => values[at]).join());
  const length = (some) => Math.max(...names(some).map((name) => sensorName(name).length));
  for (const place of [...places].sort((a, b) => length([b]) - length([a]))) {
    const others = places.filter((at) => at !== place);
    const isSame = new Set(names([place])).size === 1;
    if (isSame || (length(places) > LONGEST_NAME && new Set(names(others)).size === sensorCount))
      places = others;
  }
  return places;
}

const tellingPlaces = (facts) => (facts.telling ??= findTelling(facts));

const sensorChoice = (facts, { values }) =>
  values.map((value, at) => (tellingPlaces(facts).includes(at) ? value : "")).join(",");

// As a legend has it.
const sensorLabel = (facts, { values }) =>
  tellingPlaces(facts).map((at) => textOf(values[at] ?? "none")).join(", ");

// The where/ that chooses it, or "".
function sensorModifier(data, chosen) {
  const terms = chosen.split(",").map((value, index) =>
    value && data.key?.[index] && `${fieldWord(data.key[index])}:${wordOf(value)}`).filter(Boolean);
  return terms.length ? `where/${terms.join(",")}/` : "";
}

function showSensorList(data, sensors) {
  const options = sensors
    .map((one) => [one, one.isSilent ? " (silent)" : ""])
    .map(([one, mark]) => [sensorChoice(data, one), sensorLabel(data, one) + mark])
    .filter(([chosen]) => sensorName(chosen))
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
  const choiceOf = (sensor) => sensorChoice(data, sensor);
  syncParts($("silent-list"), silent.slice(0, SILENT_CHIPS), choiceOf, (first) => {
    const age = quiet();
    const name = element("bdi", {}, masked(sensorLabel(data, first)));
    const chip = element("button", {}, name, " ", age);
    const canBeChosen = sensorName(choiceOf(first)) !== "";
    setUsable(chip, canBeChosen);
    chip.onclick = () => {
      if (canBeChosen) go({ sensor: choiceOf(first) });
      $("sensor").focus();
    };
    chip.update = (sensor) => showAge(age, view.data, view.data, sensor.last);
    return chip;
  });
}

function showSensors(data) {
  const sensors = data.sensors ?? [];
  showSensorList(data, sensors);
  showSensorForm(data);
  showSilentSensors(data, sensors);
}

