use plotters::prelude::*;

use super::Measurement;

/// An SVG picture of throughput against threads, with a line for each container and workload.
pub fn plot(measurements: &[Measurement]) -> String {
    let mut svg = String::new();
    draw(&SVGBackend::with_string(&mut svg, (860, 520)).into_drawing_area(), measurements)
        .expect("memory can be written");
    svg
}

fn draw(
    area: &DrawingArea<SVGBackend<'_>, plotters::coord::Shift>,
    all: &[Measurement],
) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
    let point = |run: &Measurement| (run.threads, run.useful_throughput() / 1e6);
    let (threads, highest) = all
        .iter()
        .map(point)
        .fold((1, 1e-6), |most, (threads, rate)| (threads.max(most.0), rate.max(most.1)));
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(area)
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(60)
        .build_cartesian_2d(0..threads + 1, 0.0..1.3 * highest)?;
    chart
        .configure_mesh()
        .max_light_lines(1)
        .x_desc("threads")
        .y_desc("million operations a second")
        .draw()?;
    for (number, line) in
        all.chunk_by(|a, b| (&a.subject, &a.workload) == (&b.subject, &b.workload)).enumerate()
    {
        let style = Palette99::pick(number).filled().stroke_width(2);
        let series =
            chart.draw_series(LineSeries::new(line.iter().map(point), style).point_size(4))?;
        series
            .label(format!("{} {}", line[0].subject, line[0].workload))
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperRight)
        .background_style(WHITE)
        .border_style(BLACK)
        .draw()?;
    area.present()
}
