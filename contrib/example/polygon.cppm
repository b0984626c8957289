// An interface partition that imports another.
export module geometry:polygon;
import :point;

export struct polygon {
    const point<double> *corners;
    int count;

    double area() const;
};
