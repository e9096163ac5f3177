#include "export/report/html.h"

#include <fmt/format.h>

namespace plumbline::exports {
namespace {

constexpr std::string_view kStyle = R"(
body { margin: 0 auto; padding: 16px 24px 48px; max-width: 1200px; color: #1d2733;
  background: #fff; font: 14px/1.45 system-ui, sans-serif; }
h1 { font-size: 22px; margin: 8px 0 2px; overflow-wrap: anywhere; }
h2 { font-size: 17px; margin: 24px 0 8px; }
h3 { font-size: 14px; margin: 16px 0 6px; }
p { margin: 4px 0; }
a { color: #0b5cad; }
.muted, .absent, dt, th { color: #566270; }
.absent { font-style: italic; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; margin: 10px 0; }
th { font-weight: 500; font-size: 12px; vertical-align: bottom; }
th, td { text-align: left; padding: 4px 12px 4px 0; border-bottom: 1px solid #e3e7ec; }
td { vertical-align: baseline; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
td.number, .tight { white-space: nowrap; }
.name { overflow-wrap: anywhere; min-width: 9em; }
.message { overflow-wrap: anywhere; width: 100%; min-width: 16em; }
.grade { width: auto; margin: 0 0 10px; }
.grade th, .grade td { padding-right: 20px; }
.grade tr:has(+ tr > th) th { border: 0; padding-bottom: 0; }
.grade tr + tr > th { padding-top: 0; }
.large { color: #94180f; font-weight: 600; }
.beside { display: flex; flex-wrap: wrap; gap: 0 24px; }
.beside ul { flex: 1 1 300px; margin: 4px 0; padding-left: 18px; }
.badge { display: inline-block; min-width: 4em; padding: 0 7px; border-radius: 9px; font-size: 12px;
  font-weight: 600; text-align: center; white-space: nowrap; background: #e6eaef; }
.answer { background: #e6eaef; }
.good { background: #d5f0dd; color: #11592b; }
.usable, .warning { background: #fdebc4; color: #714600; }
.bad, .error { background: #fbd9d7; color: #94180f; }
details { border-top: 1px solid #c9d0d8; padding: 6px 0; }
details[open] { padding-bottom: 24px; }
details > div { scroll-margin-top: 48px; }
summary { cursor: pointer; }
summary h2 { display: inline; margin-left: 6px; overflow-wrap: anywhere; }
.trust { display: flex; flex-wrap: wrap; gap: 0 32px; margin: 12px 0; overflow-wrap: anywhere; }
.trust > div { flex: 1 1 320px; }
.trust h3 { margin-top: 10px; }
.trust ul { margin: 0; padding-left: 18px; }
.trust li { margin-bottom: 4px; }
.answer { flex: 0 0 100%; box-sizing: border-box; margin: 0; padding: 10px 14px; border-radius: 6px;
  font-size: 20px; font-weight: 600; }
code { font-size: 12px; }
.trust code { display: inline-block; }
dl { display: grid; grid-template-columns: repeat(auto-fill, minmax(230px, 1fr)); gap: 8px 20px;
  margin: 10px 0; }
dt, dd.muted, .key { font-size: 12px; }
dd { margin: 0; }
dl .wide { grid-column: 1 / -1; }
.gallery { display: grid; gap: 12px 20px; margin-top: 6px;
  grid-template-columns: repeat(auto-fill, minmax(min(100%, 440px), 1fr)); }
.gallery figure > div { display: grid; grid-template-columns: 1fr 1fr; gap: 4px; }
.gallery figure > div > svg { width: 100%; max-height: 360px; }
.charts, .frames { display: grid; gap: 12px 20px; }
.charts { grid-template-columns: repeat(auto-fill, minmax(300px, 1fr)); }
.frames { grid-template-columns: repeat(auto-fill, minmax(230px, 1fr)); }
figure { margin: 0; break-inside: avoid; }
figure > svg { display: block; width: 100%; }
.frames svg { max-height: 300px; }
figcaption, .legend { font-size: 12px; }
.frames figcaption { text-align: center; }
.legend span { display: inline-block; margin-right: 10px; white-space: nowrap; }
svg text { font-size: 11px; fill: #566270; }
svg path { fill: none; stroke-linejoin: round; }
.gallery image { filter: contrast(0.8) brightness(0.8); }
@media (max-width: 600px) {
  body { padding-inline: 12px; }
  .findings tr { display: block; padding: 4px 0; border-bottom: 1px solid #e3e7ec; }
  .findings td { display: inline-block; padding: 0 8px 0 0; border: 0; box-sizing: border-box; }
  .gallery figure > div { grid-template-columns: 1fr; }
}
.timeline { position: relative; height: 18px; background: #e6eaef; margin-bottom: 2px; }
.timeline div { position: absolute; height: 100%; min-width: 2px; overflow: hidden; color: #fff;
  font-size: 11px; text-align: center; }
)";

}  // namespace

std::string EscapeHtml(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (std::string_view("&<>\"'").find(c) == std::string_view::npos) {
      escaped += c;
    } else {
      escaped += fmt::format("&#{:d};", c);
    }
  }
  return escaped;
}

std::string HtmlPage(std::string_view title, std::string_view body_html) {
  return fmt::format(R"({}<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{}</title>
<style>{}</style>
</head>
<body>
{}</body>
</html>
)",
                     kReportSignature, EscapeHtml(title), kStyle, body_html);
}

std::string MessageHtml(std::string_view message) {
  std::string html = EscapeHtml(message);
  for (std::size_t open = html.find('`'); open != std::string::npos; open = html.find('`', open)) {
    const std::size_t close = html.find('`', open + 1);
    if (close == std::string::npos) break;
    html.replace(close, 1, "</code>").replace(open, 1, "<code>");
  }
  return html;
}

std::string BadgeHtml(std::string_view word) {
  return fmt::format(R"(<span class="badge {0}">{0}</span>)", word);
}

std::string SequenceLink(std::string_view name, std::size_t number) {
  return fmt::format(R"(<a href="#sequence-{}"><bdi>{}</bdi></a>)", number, EscapeHtml(name));
}

std::string AbsentHtml(std::string_view reason) {
  return fmt::format("<p class=\"absent\">{}</p>\n", EscapeHtml(reason));
}

}  // namespace plumbline::exports
