import java.io.File;
import java.util.List;
import org.json.JSONArray;
import org.json.JSONObject;
import ucar.ma2.Array;
import ucar.nc2.Attribute;
import ucar.nc2.NetcdfFile;
import ucar.nc2.Variable;
import ucar.nc2.constants.AxisType;
import ucar.nc2.dataset.NetcdfDataset;
import ucar.nc2.dt.GridDatatype;
import ucar.nc2.dt.grid.GridDataset;
import ucar.nc2.ft2.coverage.Coverage;
import ucar.nc2.ft2.coverage.CoverageCoordAxis;
import ucar.nc2.ft2.coverage.CoverageDatasetFactory;
import ucar.nc2.ft2.coverage.FeatureDatasetCoverage;
import ucar.nc2.ft2.coverage.SubsetParams;
import ucar.nc2.ncml.Aggregation;

/**
 * Prints, as JSON, what netCDF-Java reads by the routes that THREDDS takes.
 *
 * <p>Arguments: the hour that describes an aggregation (first or latest), then NcML or NetCDF files.
 */
public class ReadAsThredds {
  public static void main(String[] arguments) throws Exception {
    ((ch.qos.logback.classic.Logger) org.slf4j.LoggerFactory.getLogger("ROOT"))
        .detachAndStopAllAppenders();
    Aggregation.setTypicalDatasetMode(arguments[0]);
    JSONObject all = new JSONObject();
    for (String path : List.of(arguments).subList(1, arguments.length)) {
      JSONObject routes = new JSONObject().put("opendap", asStored(path));
      if (!new File(path).getName().contains("spectra")) {
        routes.put("grid", grids(path)).put("coverage", coverages(path));
      }
      all.put(path, routes);
    }
    System.out.println(all);
  }

  /** OPeNDAP sends the stored numbers, and leaves the attributes to the client. */
  static JSONObject asStored(String path) throws Exception {
    JSONObject found = new JSONObject();
    try (NetcdfFile file = NetcdfDataset.openFile(path, null)) {
      for (Variable variable : file.getVariables()) {
        JSONObject attributes = new JSONObject();
        for (Attribute each : variable.getAttributes()) {
          attributes.put(
              each.getShortName(), each.isString() ? each.getStringValue() : json(each.getValues()));
        }
        found.put(variable.getShortName(), json(variable.read()).put("attributes", attributes));
      }
    }
    return found;
  }

  /** The grid API, under WMS. */
  static JSONObject grids(String path) throws Exception {
    JSONObject found = new JSONObject();
    try (GridDataset dataset = GridDataset.open(path)) {
      for (GridDatatype grid : dataset.getGrids()) {
        found.put(grid.getName(), json(grid.readDataSlice(-1, -1, -1, -1, -1, -1)));
      }
    }
    return found;
  }

  /** The coverage API, under the subset service. */
  static JSONObject coverages(String path) throws Exception {
    JSONObject found = new JSONObject();
    try (FeatureDatasetCoverage dataset = CoverageDatasetFactory.open(path)) {
      for (Coverage coverage : dataset.getSingleCoverageCollection().getCoverages()) {
        SubsetParams everything = new SubsetParams().set(SubsetParams.timeAll, true);
        JSONObject whole = json(coverage.readData(everything).getData());
        CoverageCoordAxis layers = coverage.getCoordSys().getAxis(AxisType.Ensemble);
        if (layers != null && layers.getNcoords() > 1) {
          SubsetParams one = everything.setEnsCoord(layers.getCoordsAsArray().getDouble(1));
          whole.put("second_layer", json(coverage.readData(one).getData()));
        }
        found.put(coverage.getName(), whole);
      }
    }
    return found;
  }

  /** Numbers go as text, because JSON has no NaN. */
  static JSONObject json(Array array) {
    JSONArray values = new JSONArray();
    for (array.resetLocalIterator(); array.hasNext(); ) {
      values.put(Double.toString(array.nextDouble()));
    }
    return new JSONObject().put("shape", array.getShape()).put("values", values);
  }
}
