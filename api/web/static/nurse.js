// The nurse feed: her beds' alerts, and whatever concerns the whole station or nobody has answered.

import { Pager } from "./alarms/pager.js";
import { chooseBeds } from "./dialogs/settings.js";
import { Overview } from "./overview/overview.js";
import { button, el, setText, show } from "./page/dom.js";
import { preferences } from "./page/preferences.js";
import { start } from "./page/shell.js";
import { may } from "./server/requests.js";
import { BedView } from "./viewer/bed-view.js";
import { EpisodeView } from "./viewer/episode-view.js";
import { Ward } from "./ward/ward.js";

const ward = new Ward();
const pager = new Pager();
const chooser = button("", () => chooseBeds(ward));
const controls = el("nav", {}, chooser, pager.element);

/** If none of her beds exists any more she gets them all, never none. */
function myPlaces() {
  const chosen = ward.places.filter((place) => preferences.myBeds.includes(place.id));
  return chosen.length ? chosen : ward.places;
}

start(ward, {
  route(name, id) {
    if (name === "bed") return new BedView(ward, id);
    if (name === "episode") return new EpisodeView(ward, id);
    return new Overview(ward, myPlaces);
  },
  controls: {
    element: controls,
    update() {
      const mine = myPlaces();
      const names = mine.map((place) => place.name || place.id).join(", ");
      setText(chooser, `My beds: ${mine.length === ward.places.length ? "all" : names}`);
      show(controls, may("viewer"));
    },
  },
  alerts() {
    const others = new Set(ward.places.map((place) => place.id));
    for (const place of myPlaces()) others.delete(place.id);
    // A bed that she has open is hers for as long as she looks at it.
    const open = location.hash.split("/")[2];
    return ward.alerts.filter(
      ({ bed, unanswered }) =>
        bed === null || unanswered || !others.has(bed) || encodeURIComponent(bed) === open,
    );
  },
  alertLayout: (view) => (view ? "dock" : "feed"),
  announce: ({ calls }) => pager.update(calls),
});
