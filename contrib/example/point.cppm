// An interface partition with a template.
export module geometry:point;

export template <class T> struct point {
    T x, y;
};

// Importers instantiate a template, so an edit to this body recompiles those that use it.
export template <class T> T cross(point<T> a, point<T> b)
{
    return a.x * b.y - a.y * b.x;
}

// No importer can see this body, so an edit to it recompiles this file alone.
export const char *unit_of_area()
{
    return "m2";
}
