// The primary interface: what `import geometry;` gives.
export module geometry;
export import :point;
export import :polygon;
