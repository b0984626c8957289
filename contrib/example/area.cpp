// An implementation unit. Nothing imports it.
module geometry;

double polygon::area() const
{
    double twice = 0;
    for (int i = 0; i < count; i++)
        twice += cross(corners[i], corners[(i + 1) % count]);
    return (twice < 0 ? -twice : twice) / 2;
}
