// Shows times in the reader's zone. Without scripts they stay in the server's, which they name.
const format = new Intl.DateTimeFormat(document.documentElement.lang, {
  year: "numeric",
  month: "short",
  day: "numeric",
  hour: "2-digit",
  minute: "2-digit",
  hourCycle: "h23",
  timeZoneName: "short",
});

for (const time of document.querySelectorAll("time")) {
  time.title = time.dateTime;
  time.textContent = format.format(new Date(time.dateTime));
}
